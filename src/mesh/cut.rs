//! Cutting a mesh open along inner edges, which become the two faces of a wall of no thickness.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::raw::edge_key;
use super::{CurvedEdge, RawMesh};

type Edges = HashSet<[usize; 2]>;

fn sides([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

impl RawMesh {
    /// The groups' edges that have a triangle on each side.
    fn inner_edges(&self) -> Edges {
        let edges = self.groups.iter().flat_map(|group| &group.edges);
        let mut uses: HashMap<_, usize> = edges.map(|&edge| (edge_key(edge), 0)).collect();
        for side in self.triangles.iter().flat_map(|&triangle| sides(triangle)) {
            uses.entry(edge_key(side)).and_modify(|count| *count += 1);
        }
        uses.into_iter().filter(|entry| entry.1 == 2).map(|entry| entry.0).collect()
    }

    /// The names of the groups that have edges inside the mesh.
    pub fn inner_groups(&self) -> Vec<String> {
        let inner = self.inner_edges();
        let is_inner = |edge: &[usize; 2]| inner.contains(&edge_key(*edge));
        let groups = self.groups.iter().filter(|group| group.edges.iter().any(is_inner));
        groups.map(|group| group.name.clone()).collect()
    }

    /// The mesh cut along the inner edges of some groups.
    pub fn cut(&self, names: &[String]) -> Self {
        let groups = self.groups.iter().filter(|group| names.contains(&group.name));
        let own: Edges = groups.flat_map(|group| &group.edges).map(|&e| edge_key(e)).collect();
        let mut inner = &own & &self.inner_edges();
        let mut raw = self.clone();
        raw.halve_lone_edges(&mut inner);
        raw.separate_fans(&inner);
        raw
    }

    /// The two faces of a cut separate at its inner nodes, so an edge that touches no other gets a
    /// node in its middle.
    fn halve_lone_edges(&mut self, cut: &mut Edges) {
        let mut meeting: HashMap<usize, usize> = HashMap::new();
        cut.iter().flatten().for_each(|&end| *meeting.entry(end).or_default() += 1);
        let mut lone: Vec<_> =
            cut.iter().copied().filter(|ends| ends.iter().all(|end| meeting[end] == 1)).collect();
        lone.sort_unstable();
        for [a, b] in lone {
            let middle = self.points.len();
            self.points.push(self.points[a].midpoint(self.points[b]));
            let (halved, kept): (Vec<_>, _) =
                self.curves.drain(..).partition(|c| edge_key(c.ends) == [a, b]);
            self.curves = kept;
            for CurvedEdge { ends: [first, last], curve } in halved {
                self.points[middle] = curve.point(0.0);
                self.curves.extend([
                    CurvedEdge { ends: [first, middle], curve: curve.between(-1.0, 0.0) },
                    CurvedEdge { ends: [middle, last], curve: curve.between(0.0, 1.0) },
                ]);
            }
            for index in 0..self.triangles.len() {
                let triangle = self.triangles[index];
                if triangle.contains(&a) && triangle.contains(&b) {
                    let without = |end| triangle.map(|v| if v == end { middle } else { v });
                    self.triangles[index] = without(a);
                    self.triangles.push(without(b));
                    self.element_tags.extend(self.element_tags.get(index).copied());
                }
            }
            let halves = [[a, middle], [b, middle]];
            for group in &mut self.groups {
                if let Some(index) = group.edges.iter().position(|&e| edge_key(e) == [a, b]) {
                    group.edges.splice(index..=index, halves);
                }
            }
            cut.remove(&[a, b]);
            cut.extend(halves);
        }
    }

    /// Gives each fan of triangles between two cuts its own copy of the node that they meet at.
    fn separate_fans(&mut self, cut: &Edges) {
        let before = self.triangles.clone();
        let mut stars: BTreeMap<usize, Vec<usize>> =
            cut.iter().flatten().map(|&node| (node, Vec::new())).collect();
        for (index, triangle) in before.iter().enumerate() {
            for &node in triangle {
                stars.entry(node).and_modify(|star| star.push(index));
            }
        }
        for (node, mut star) in stars {
            let joined = |first: usize, second: usize| {
                before[first].iter().any(|&other| {
                    other != node
                        && before[second].contains(&other)
                        && !cut.contains(&edge_key([node, other]))
                })
            };
            let mut copy = node;
            while let Some(seed) = star.pop() {
                let mut front = vec![seed];
                while let Some(index) = front.pop() {
                    let corners = self.triangles[index].iter_mut();
                    corners.filter(|corner| **corner == node).for_each(|corner| *corner = copy);
                    front.extend(star.extract_if(.., |&mut other| joined(index, other)));
                }
                if !star.is_empty() {
                    copy = self.points.len();
                    self.points.push(self.points[node]);
                }
            }
        }
        self.follow_renumbering(&before);
    }

    /// Moves groups and curves from the sides of the triangles as they were `before` to the same
    /// sides now.
    fn follow_renumbering(&mut self, before: &[[usize; 3]]) {
        let mut images: HashMap<[usize; 2], Vec<[usize; 2]>> = HashMap::new();
        for (&old, &new) in before.iter().zip(&self.triangles) {
            for ([a, b], [c, d]) in sides(old).into_iter().zip(sides(new)) {
                let image = if a < b { [c, d] } else { [d, c] };
                images.entry(edge_key([a, b])).or_default().push(image);
            }
        }
        images.values_mut().for_each(Vec::dedup);
        let images_of = |[a, b]: [usize; 2]| -> Vec<[usize; 2]> {
            let Some(found) = images.get(&edge_key([a, b])) else { return vec![[a, b]] };
            found.iter().map(|&[c, d]| if a < b { [c, d] } else { [d, c] }).collect()
        };
        for group in &mut self.groups {
            group.edges = group.edges.iter().flat_map(|&e| images_of(e)).map(edge_key).collect();
        }
        let copies = |&CurvedEdge { ends, curve }: &CurvedEdge| {
            images_of(ends).into_iter().map(move |ends| CurvedEdge { ends, curve })
        };
        self.curves = self.curves.iter().flat_map(copies).collect();
    }
}
