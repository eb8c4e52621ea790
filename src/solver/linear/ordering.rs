//! The order in which the pressure factorisation eliminates triangles.
//!
//! Nested dissection by smallest vertex cuts gives independent subtrees for the threads, and
//! minimum degree orders the small pieces that remain.

use std::collections::VecDeque;

use glam::DVec2;

use super::tree::Tree;
use crate::mesh::{Across, Mesh, TriangleId};

/// Pieces of up to this many triangles are ordered by minimum degree. A design choice, as the cost
/// of that grows with the square of the size; four times it must be a multiple of 64.
const LEAF_SIZE: usize = 96;
/// A mesh is bisected for the threads until it has this many pieces, or one has at most
/// `MIN_PIECE_SIZE` triangles. Both are design choices: more pieces feed more threads, but add
/// levels that they must wait at. They do not depend on the number of threads, so neither does the
/// result.
const MAX_PIECES: usize = 16;
const MIN_PIECE_SIZE: usize = 200;
/// The number of directions in which a cut is tried. A design choice that trades set-up time
/// against fill-in.
const DIRECTIONS: usize = 6;
const NONE: usize = usize::MAX;

pub struct Ordering {
    pub triangles: Vec<TriangleId>,
    pub tree: Tree,
}

impl Ordering {
    pub fn new(mesh: &Mesh) -> Self {
        let mut neighbours = vec![Vec::new(); mesh.triangles.len()];
        for edge in &mesh.edges {
            if let Across::Triangle { triangle, .. } = edge.right {
                neighbours[edge.left.index()].push(triangle.index());
                neighbours[triangle.index()].push(edge.left.index());
            }
        }
        let mut graph = Graph {
            centres: mesh.triangles.iter().map(|triangle| triangle.centre).collect(),
            local: vec![NONE; neighbours.len()],
            neighbours,
        };
        let mut pieces = vec![(0..mesh.triangles.len()).collect::<Vec<_>>()];
        let mut separators = Vec::new();
        while pieces.len() < MAX_PIECES && pieces.iter().all(|piece| piece.len() > MIN_PIECE_SIZE) {
            let (mut halves, mut level) = (Vec::new(), Vec::new());
            for piece in &pieces {
                // The first cut may wander through a band a few triangles wide. Later ones may be
                // less even.
                let share = if pieces.len() == 1 {
                    0.5 - (piece.len() as f64).sqrt().recip().min(0.04)
                } else {
                    0.4
                };
                let [first, second, separator] = graph.bisect(piece, share);
                halves.extend([first, second]);
                level.push(separator);
            }
            separators.push(level);
            pieces = halves;
        }
        let mut order = Vec::new();
        let mut ends = Vec::new();
        for piece in &pieces {
            graph.dissect(piece, &mut order);
            ends.push(order.len());
        }
        for separator in separators.into_iter().rev().flatten() {
            order.extend(separator);
            ends.push(order.len());
        }
        Self { triangles: order.into_iter().map(TriangleId::new).collect(), tree: Tree { ends } }
    }
}

struct Graph {
    neighbours: Vec<Vec<usize>>,
    centres: Vec<DVec2>,
    /// Each triangle's index in the piece that is being worked on; `NONE` between uses.
    local: Vec<usize>,
}

impl Graph {
    fn dissect(&mut self, piece: &[usize], order: &mut Vec<usize>) {
        if piece.len() <= LEAF_SIZE {
            return self.minimum_degree(piece, order);
        }
        let [first, second, separator] = self.bisect(piece, 0.3);
        self.dissect(&first, order);
        self.dissect(&second, order);
        order.extend(separator);
    }

    /// The piece's adjacency lists, with its own triangles numbered first and then their
    /// neighbours.
    fn extract(&mut self, piece: &[usize]) -> Vec<Vec<usize>> {
        let mut members = piece.to_vec();
        piece.iter().enumerate().for_each(|(position, &node)| self.local[node] = position);
        for &other in piece.iter().flat_map(|&node| &self.neighbours[node]) {
            if self.local[other] == NONE {
                self.local[other] = members.len();
                members.push(other);
            }
        }
        let adjacency =
            |&node: &usize| self.neighbours[node].iter().map(|&n| self.local[n]).collect();
        let adjacency = piece.iter().map(adjacency).collect();
        members.iter().for_each(|&node| self.local[node] = NONE);
        adjacency
    }

    /// Two sides and the smallest separator that leaves at least `share` of the piece on each.
    fn bisect(&mut self, piece: &[usize], share: f64) -> [Vec<usize>; 3] {
        let mut adjacency = self.extract(piece);
        adjacency.iter_mut().for_each(|list| list.retain(|&other| other < piece.len()));
        let mut ranked: Vec<usize> = (0..piece.len()).collect();
        let cuts = (0..DIRECTIONS).map(|turn| {
            let axis = DVec2::from_angle(std::f64::consts::PI * turn as f64 / DIRECTIONS as f64);
            let height = |position: &usize| self.centres[piece[*position]].dot(axis);
            ranked.sort_unstable_by(|a, b| height(a).total_cmp(&height(b)));
            let ends = (share * piece.len() as f64) as usize;
            smallest_cut(&adjacency, &ranked[..ends], &ranked[piece.len() - ends..])
        });
        let cost = |[first, second, separator]: &[Vec<usize>; 3]| {
            separator.len() as f64 / ((first.len() * second.len()) as f64).sqrt()
        };
        let best = cuts.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default();
        best.map(|side| side.into_iter().map(|position| piece[position]).collect())
    }

    fn minimum_degree(&mut self, piece: &[usize], order: &mut Vec<usize>) {
        // A triangle has three neighbours, so the piece and its border fit in these bits.
        type Set = [u64; 4 * LEAF_SIZE / 64];
        let has = |set: &Set, node: usize| set[node / 64] >> (node % 64) & 1 == 1;
        let adjacency = self.extract(piece);
        let mut sets = vec![Set::default(); piece.len()];
        for (node, list) in adjacency.iter().enumerate() {
            list.iter()
                .chain([&node])
                .for_each(|other| sets[node][other / 64] |= 1 << (other % 64));
        }
        let mut left: Vec<usize> = (0..piece.len()).collect();
        while let Some(next) = (0..left.len()).min_by_key(|&position| {
            sets[left[position]].iter().map(|word| word.count_ones()).sum::<u32>()
        }) {
            let node = left.remove(next);
            let clique = sets[node];
            for &other in left.iter().filter(|&&other| has(&clique, other)) {
                sets[other].iter_mut().zip(clique).for_each(|(word, more)| *word |= more);
                sets[other][node / 64] &= !(1 << (node % 64));
            }
            order.push(piece[node]);
        }
    }
}

/// The sources' side, the sinks' side and a smallest vertex cut between them, by augmenting
/// vertex-disjoint paths. A search state is 2·node on entering a node and 2·node + 1 on leaving.
fn smallest_cut(adjacency: &[Vec<usize>], sources: &[usize], sinks: &[usize]) -> [Vec<usize>; 3] {
    const SOURCE: usize = NONE - 1;
    let mut is_sink = vec![false; adjacency.len()];
    sinks.iter().for_each(|&node| is_sink[node] = true);
    // Sources deep inside their side are reached from the start and never searched.
    let mut blank = vec![NONE; 2 * adjacency.len()];
    sources.iter().for_each(|&node| blank[2 * node] = SOURCE);
    let is_front = |node: &usize| adjacency[*node].iter().any(|&other| blank[2 * other] == NONE);
    let (front, deep): (Vec<usize>, Vec<usize>) = sources.iter().partition(|node| is_front(node));
    deep.iter().for_each(|&node| blank[2 * node + 1] = SOURCE);
    // The node from which a path enters each node.
    let mut entered_from = vec![NONE; adjacency.len()];
    let mut parent = blank.clone();
    let mut queue = VecDeque::new();
    'augment: loop {
        parent.copy_from_slice(&blank);
        queue.clear();
        queue.extend(front.iter().map(|node| 2 * node));
        while let Some(mut state) = queue.pop_front() {
            let node = state / 2;
            if state % 2 == 1 && is_sink[node] {
                while state != SOURCE {
                    let from = parent[state];
                    if state % 2 == 0 {
                        entered_from[state / 2] = match from {
                            SOURCE => SOURCE,
                            _ if from == state + 1 => NONE,
                            _ => from / 2,
                        };
                    }
                    state = from;
                }
                continue 'augment;
            }
            let mut visit = |next: usize| {
                if parent[next] == NONE {
                    parent[next] = state;
                    queue.push_back(next);
                }
            };
            match (state % 2, entered_from[node]) {
                (0, NONE) => visit(state + 1),
                (0, SOURCE) => {}
                (0, before) => visit(2 * before + 1),
                (_, before) => {
                    adjacency[node].iter().for_each(|other| visit(2 * other));
                    if before != NONE {
                        visit(state - 1);
                    }
                }
            }
        }
        break;
    }
    let mut sides: [Vec<usize>; 3] = Default::default();
    for node in 0..adjacency.len() {
        match (parent[2 * node], parent[2 * node + 1]) {
            (NONE, NONE) => sides[1].push(node),
            (_, NONE) => sides[2].push(node),
            _ => sides[0].push(node),
        }
    }
    sides
}
