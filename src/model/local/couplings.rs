//! A log density of spins as Σ J sᵢ sⱼ + Σ h sᵢ, for moves that flip whole clusters.

use super::index::{Form, Lists};
use super::terms::{logarithms, sites};
use crate::diagnostic::Checked;
use crate::formula::terms::{Expansion, Obstacle, Split};
use crate::model::chain_state::Sites;
use crate::model::{ChainState, Target};
use crate::simd::{LANES, Lane};

#[derive(Clone, Copy)]
pub struct Bond {
    pub other: u32,
    site: u32,
    pub coupling: f64,
    /// 1 − exp(−2|J|): the chance that it binds two spins which satisfy it.
    pub chance: f64,
}

/// Sites go by their numbers in the target. A binary element u counts as the spin 2u − 1.
pub struct Couplings {
    sites: Vec<u32>,
    bonds: Lists<Bond>,
    has_fields: bool,
    fields: Vec<f64>,
    /// The coordinates that are held add to the field on a spin, each in proportion to its value.
    held: Lists<(u32, f64)>,
}

impl Couplings {
    /// Errors call the method that needs them `user`.
    pub fn new(user: &str, target: &Target) -> Checked<Self> {
        let ((graph, roots), sites, distribution) =
            (logarithms(target), sites(target), &target.model.distribution);
        let refuse = |place: &crate::diagnostic::Place| {
            let message =
                format!("`{user}` needs a log density that is a sum of products of pairs of spins");
            place.error(message, "use `metropolis` with `update = \"sweep\"`, or `gibbs`")
        };
        if let Some((_, place)) = &distribution.constraint {
            return Err(refuse(place));
        }
        if roots.len() > 1 {
            let message = format!("`{user}` cannot keep a prior cold");
            return Err(distribution.place.error(message, "give one `log_density`"));
        }
        // A prior that is a sum of such products is never zero, so its guard is idle.
        let (mut root, is_moved) =
            (roots[0], |input: &usize| sites.get(*input).is_some_and(|site| site.moved));
        if distribution.log_prior.is_some_and(|prior| !graph.is_constant(prior)) {
            root = graph.unguarded(root);
        }
        let total = match Split::new(&graph, &sites, Expansion::IfAccurate).single_total(root) {
            Ok(total) if total.families.is_empty() => total,
            Err(Obstacle::Wide(node)) => {
                return Err(refuse(graph.origin(node).unwrap_or(&distribution.place)));
            }
            _ => return Err(refuse(&distribution.place)),
        };
        let mut numbers = vec![0; sites.len()];
        (0..)
            .zip(target.coordinates())
            .for_each(|(number, coordinate)| numbers[coordinate.index] = number);
        let (mut bonds, mut held, mut fields) =
            (Vec::new(), Vec::new(), vec![0.0; target.dimension()]);
        if let Some(form) = Form::new(0, &total, sites.len()) {
            for (number, site) in
                (0..).zip(target.coordinates().iter().map(|coordinate| coordinate.index))
            {
                let mut slope = form.linear[site] + form.square(site);
                for &(other, coupling) in form.neighbours.of(site) {
                    if is_moved(&(other as usize)) {
                        let chance = -libm::expm1(-coupling.abs() / 2.0);
                        bonds.push((
                            number,
                            Bond {
                                other: numbers[other as usize],
                                site: other,
                                coupling: coupling / 4.0,
                                chance,
                            },
                        ));
                        slope += coupling / 2.0;
                    } else {
                        held.push((number, (other, coupling / 2.0)));
                    }
                }
                fields[number as usize] = slope / 2.0;
            }
        }
        let sites = target.coordinates().iter().map(|coordinate| coordinate.index as u32).collect();
        Ok(Self {
            sites,
            has_fields: !held.is_empty() || fields.iter().any(|&field| field != 0.0),
            bonds: Lists::new(fields.len(), bonds),
            held: Lists::new(fields.len(), held),
            fields,
        })
    }

    #[inline]
    pub fn bonds(&self, number: usize) -> &[Bond] {
        self.bonds.of(number)
    }

    pub fn count(&self) -> usize {
        self.bonds.count() / 2
    }

    #[inline]
    pub fn spins<'a>(&'a self, state: &'a ChainState, chain: usize) -> Spins<'a> {
        Spins { couplings: self, sites: state.sites(chain / LANES), lane: chain % LANES }
    }

    #[inline]
    pub fn flip(&self, numbers: &[u32], state: &mut ChainState, chain: usize) {
        let mut position = Lane::new(&mut state.trace, state.current, chain);
        for &number in numbers {
            let value = position.at(self.sites[number as usize] as usize);
            *value = 1.0 - *value;
        }
    }
}

/// The spins of one chain.
#[derive(Clone, Copy)]
pub struct Spins<'a> {
    couplings: &'a Couplings,
    sites: Sites<'a>,
    lane: usize,
}

impl Spins<'_> {
    #[inline(always)]
    pub fn is_up(self, number: usize) -> bool {
        self.sites.get(self.couplings.sites[number] as usize, self.lane) > 0.5
    }

    /// Whether a bond of a spin that `is_up` or not raises the density.
    #[inline(always)]
    pub fn satisfy(self, is_up: bool, bond: &Bond) -> bool {
        (self.sites.get(bond.site as usize, self.lane) > 0.5) ^ is_up ^ (bond.coupling > 0.0)
    }

    /// How the fields on some spins change the log density, if those flip.
    pub fn field_rise(self, numbers: &[u32]) -> f64 {
        let Couplings { fields, held, has_fields, .. } = self.couplings;
        let rise = |&number: &u32| {
            let held = held
                .of(number as usize)
                .iter()
                .map(|&(site, factor)| factor * self.sites.get(site as usize, self.lane));
            (fields[number as usize] + held.sum::<f64>())
                * if self.is_up(number as usize) { -2.0 } else { 2.0 }
        };
        if *has_fields { numbers.iter().map(rise).sum() } else { 0.0 }
    }
}
