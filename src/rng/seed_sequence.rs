//! NumPy's `SeedSequence`, after O'Neill's `seed_seq_fe`: it hashes a seed into the words of a state.

/// A multiplicative hash whose constant changes with each word.
fn hasher(mut constant: u32, multiplier: u32) -> impl FnMut(u32) -> u32 {
    move |word| {
        let keyed = word ^ constant;
        constant = constant.wrapping_mul(multiplier);
        let product = keyed.wrapping_mul(constant);
        product ^ (product >> 16)
    }
}

fn mix(own: u32, other: u32) -> u32 {
    let mixed = own.wrapping_mul(0xCA01_F9DD).wrapping_sub(other.wrapping_mul(0x4973_F715));
    mixed ^ (mixed >> 16)
}

/// The state from `SeedSequence(seed)` for chain 0, and from `SeedSequence(seed, spawn_key=(chain,))` for the others.
pub fn state<const N: usize>(seed: u64, chain: usize) -> [u64; N] {
    let mut hash = hasher(0x43B0_D7E5, 0x931E_8875);
    let mut pool = [seed as u32, (seed >> 32) as u32, 0, 0].map(&mut hash);
    for (from, to) in (0..16).map(|at| (at / 4, at % 4)).filter(|(from, to)| from != to) {
        pool[to] = mix(pool[to], hash(pool[from]));
    }
    if chain > 0 {
        pool = pool.map(|word| mix(word, hash(chain as u32)));
    }
    let mut hash = hasher(0x8B51_F9DD, 0x58F3_8DED);
    std::array::from_fn(|at| {
        u64::from(hash(pool[2 * at % 4])) | u64::from(hash(pool[(2 * at + 1) % 4])) << 32
    })
}
