//! The payloads of format 1, and the same as today's records.

use std::io;

use serde::{Deserialize, Serialize};

use crate::record::{Field, Record, damaged};
use crate::store::Machine;

#[derive(Deserialize)]
struct Block {
    chains: Vec<Chain>,
    scouts: Vec<Vec<Series>>,
    histograms: Vec<Vec<u64>>,
    visits: Option<(u64, Vec<(u128, u128)>)>,
    nanoseconds: u128,
    pace: Vec<(u64, u64)>,
    yardstick: (u64, u64),
    costs: (f64, f64),
}

#[derive(Deserialize)]
struct Chain {
    _number: usize,
    health: (f64, bool, bool),
    series: Vec<Series>,
    draws: Vec<f64>,
    early: Vec<Vec<f64>>,
    best: Option<(f64, u64, Vec<f64>)>,
    figures: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Series {
    origin: f64,
    batch_means: Vec<f64>,
    extremes: Vec<f64>,
    progress: Vec<(f64, f64)>,
    #[serde(skip_serializing)]
    autocorrelations: Vec<f64>,
}

pub fn machine(payload: &[u8]) -> io::Result<Machine> {
    let (version, cpu, simd, threads) =
        postcard::from_bytes(payload).map_err(|_| damaged("machine"))?;
    Ok(Machine { version, cpu, simd, threads, date: None })
}

pub fn block(payload: &[u8]) -> io::Result<Record> {
    fn put<T: Serialize>(record: &mut Record, name: &'static str, value: T) {
        record.put(&Field::new(name), &value);
    }
    fn each<'a, T>(chains: &'a [Chain], part: impl Fn(&'a Chain) -> T) -> Vec<T> {
        chains.iter().map(part).collect()
    }
    let block: Block = postcard::from_bytes(payload).map_err(|_| damaged("block"))?;
    let (mut record, chains) = (Record::default(), &block.chains[..]);
    let lags = each(chains, |chain| {
        chain.series.iter().map(|own| &own.autocorrelations).collect::<Vec<_>>()
    });
    put(&mut record, "series", each(chains, |chain| &chain.series));
    put(&mut record, "scouts", &block.scouts);
    put(&mut record, "autocorrelations", lags);
    put(&mut record, "health", each(chains, |chain| chain.health));
    put(&mut record, "tuning", each(chains, |chain| &chain.figures));
    put(&mut record, "draws", each(chains, |chain| &chain.draws));
    put(&mut record, "early", each(chains, |chain| &chain.early));
    put(
        &mut record,
        "best",
        chains.iter().filter_map(|chain| chain.best.as_ref()).collect::<Vec<_>>(),
    );
    put(&mut record, "histograms", &block.histograms);
    block.visits.iter().for_each(|visits| put(&mut record, "visits", visits));
    put(&mut record, "nanoseconds", block.nanoseconds);
    put(&mut record, "pace", &block.pace);
    put(&mut record, "yardstick", block.yardstick);
    put(&mut record, "costs", block.costs);
    Ok(record)
}
