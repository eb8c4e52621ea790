//! The kinds of element in a mesh file. Their nodes are in Gmsh's order: the corners, then the
//! inner nodes of each edge in turn, then the rest.

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Prism,
    Hexahedron,
}

impl Shape {
    pub fn dimension(self) -> u8 {
        [0, 1, 2, 2, 3, 3, 3][self as usize]
    }

    pub fn corners(self) -> usize {
        [1, 2, 3, 4, 4, 6, 8][self as usize]
    }

    /// The corners at the ends of each edge.
    #[rustfmt::skip]
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Self::Point => &[],
            Self::Line => &[[0, 1]],
            Self::Triangle => &[[0, 1], [1, 2], [2, 0]],
            Self::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Self::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            Self::Prism => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            Self::Hexahedron => &[
                [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3],
                [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
            ],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Kind {
    pub shape: Shape,
    pub order: usize,
    pub nodes: usize,
}

pub const NOT_PLANE: &str = "this is a 3D mesh, and not one that is a single cell thick; in Gmsh, \
    mesh a plane surface in 2D (gmsh -2)";

impl Kind {
    pub fn straight(shape: Shape) -> Self {
        Self { shape, order: 1, nodes: shape.corners() }
    }

    /// The kind that has this number in Gmsh.
    pub fn of_gmsh(number: i64) -> Result<Self, String> {
        use Shape::{Hexahedron, Line, Point, Prism, Quadrilateral, Tetrahedron, Triangle};
        let (shape, order, nodes) = match number {
            15 => (Point, 1, 1),
            1 => (Line, 1, 2),
            8 => (Line, 2, 3),
            26..=28 => (Line, number - 23, number - 22),
            2 => (Triangle, 1, 3),
            9 => (Triangle, 2, 6),
            20 => (Triangle, 3, 9),
            21 => (Triangle, 3, 10),
            22 => (Triangle, 4, 12),
            23 => (Triangle, 4, 15),
            24 => (Triangle, 5, 15),
            25 => (Triangle, 5, 21),
            3 => (Quadrilateral, 1, 4),
            16 => (Quadrilateral, 2, 8),
            10 => (Quadrilateral, 2, 9),
            36..=38 => (Quadrilateral, number - 33, (number - 32).pow(2)),
            39..=41 => (Quadrilateral, number - 36, 4 * (number - 36)),
            4 => (Tetrahedron, 1, 4),
            11 => (Tetrahedron, 2, 10),
            29 => (Tetrahedron, 3, 20),
            30 => (Tetrahedron, 4, 35),
            31 => (Tetrahedron, 5, 56),
            6 => (Prism, 1, 6),
            18 => (Prism, 2, 15),
            13 => (Prism, 2, 18),
            90 => (Prism, 3, 40),
            91 => (Prism, 4, 75),
            106 => (Prism, 5, 126),
            111..=113 => (Prism, number - 108, 6 + 9 * (number - 109)),
            5 => (Hexahedron, 1, 8),
            17 => (Hexahedron, 2, 20),
            12 => (Hexahedron, 2, 27),
            92..=94 => (Hexahedron, number - 89, (number - 88).pow(3)),
            99..=101 => (Hexahedron, number - 96, 8 + 12 * (number - 97)),
            7 | 14 | 19 | 32 | 33 | 71..=75 | 79..=83 | 95..=132 => return Err(NOT_PLANE.into()),
            42..=66 => {
                return Err("the geometry's order is over the limit of 5; in Gmsh, set \
                    Mesh.ElementOrder to 5 or less"
                    .into());
            }
            _ => {
                return Err(format!(
                    "element type {number} is unknown; in Gmsh, mesh with triangles or quadrangles"
                ));
            }
        };
        Ok(Self { shape, order: order as usize, nodes: nodes as usize })
    }

    /// How many nodes lie on the corners and edges.
    pub fn outer_nodes(self) -> usize {
        self.shape.corners() + self.shape.edges().len() * (self.order - 1)
    }

    /// Of an element's `nodes`, those inside its edge `k`.
    pub fn inside_edge(self, nodes: &[usize], k: usize) -> &[usize] {
        &nodes[self.shape.corners() + k * (self.order - 1)..][..self.order - 1]
    }
}

/// An element, by the indices of its nodes.
pub struct Element {
    /// Its number in the file.
    pub tag: u64,
    pub kind: Kind,
    pub nodes: Vec<usize>,
}

impl Element {
    pub fn corners(&self) -> &[usize] {
        &self.nodes[..self.kind.shape.corners()]
    }
}
