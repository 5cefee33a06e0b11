//! The quantile of the standard normal distribution (Wichura 1988, algorithm AS 241).

use super::ln::ln;
use super::polynomial;
use super::prelude::*;

// The numerators and denominators of Wichura's approximation, from their constant terms up.
const CENTRE: [[f64; 8]; 2] = [
    [
        3.3871328727963665,
        133.14166789178438,
        1971.5909503065513,
        13731.69376550946,
        45921.95393154987,
        67265.7709270087,
        33430.57558358813,
        2509.0809287301227,
    ],
    [
        1.0,
        42.31333070160091,
        687.1870074920579,
        5394.196021424751,
        21213.794301586597,
        39307.89580009271,
        28729.085735721943,
        5226.495278852854,
    ],
];
const NEAR: [[f64; 8]; 2] = [
    [
        1.4234371107496835,
        4.630337846156546,
        5.769497221460691,
        3.6478483247632045,
        1.2704582524523684,
        0.2417807251774506,
        0.022723844989269184,
        0.0007745450142783414,
    ],
    [
        1.0,
        2.053191626637759,
        1.6763848301838038,
        0.6897673349851,
        0.14810397642748008,
        0.015198666563616457,
        0.0005475938084995345,
        1.0507500716444169e-09,
    ],
];
const FAR: [[f64; 8]; 2] = [
    [
        6.657904643501103,
        5.463784911164114,
        1.7848265399172913,
        0.29656057182850487,
        0.026532189526576124,
        0.0012426609473880784,
        2.7115555687434876e-05,
        2.0103343992922881e-07,
    ],
    [
        1.0,
        0.599832206555888,
        0.1369298809227358,
        0.014875361290850615,
        0.0007868691311456133,
        1.8463183175100548e-05,
        1.421511758316446e-07,
        2.0442631033899397e-15,
    ],
];

#[inline(always)]
pub fn normal_quantile<S: Simd>(p: Floats<S>) -> Floats<S> {
    let centred = p - 0.5;
    let (central, inner) = (centred.abs().simd_le(0.425), 0.180625 - centred * centred);
    let centre = centred * polynomial(inner, CENTRE[0]) / polynomial(inner, CENTRE[1]);
    if central.all_true() {
        return centre;
    }
    let root = (-ln(centred.simd_lt(0.0).select(p, 1.0 - p))).sqrt();
    let (near, far) = (root - 1.6, root - 5.0);
    let above = root.simd_le(5.0).select(polynomial(near, NEAR[0]), polynomial(far, FAR[0]));
    let below = root.simd_le(5.0).select(polynomial(near, NEAR[1]), polynomial(far, FAR[1]));
    central
        .select(centre, root.simd_eq(f64::INFINITY).select(root, above / below).copysign(centred))
}

/// [`normal_quantile`] of one number.
pub fn scalar_normal_quantile(p: f64) -> f64 {
    let rational = |polynomials: [[f64; 8]; 2], x: f64| {
        let [above, below] =
            polynomials.map(|terms| terms.iter().rfold(0.0, |sum, term| sum * x + term));
        above / below
    };
    let centred = p - 0.5;
    if centred.abs() <= 0.425 {
        return centred * rational(CENTRE, 0.180625 - centred * centred);
    }
    let distance = match (-libm::log(p.min(1.0 - p))).sqrt() {
        f64::INFINITY => f64::INFINITY,
        root @ ..=5.0 => rational(NEAR, root - 1.6),
        root => rational(FAR, root - 5.0),
    };
    distance.copysign(centred)
}
