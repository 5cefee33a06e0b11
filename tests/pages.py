"""Opens every bundled example's page in headless Chromium, and loads every table in pandas and DuckDB.

Usage: python tests/pages.py PATH_TO_ERGODIC OUT
Screenshots go to OUT/screenshots. It exits 1 if it finds a fault.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
from playwright.sync_api import sync_playwright

HOSTILE = "<img src=x onerror=alert(1)>"
WORDS = {
    "problem",
    "status",
    "method",
    "case",
    "quantity",
    "warnings",
    "variable",
    "state",
    "name",
    "value",
    "from",
    "to",
    "recurrent",
}

# Text that leaves its plot or touches other text, and a page wider than its window.
FAULTS = """() => {
    const faults = [];
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
    for (const svg of document.querySelectorAll("svg")) {
        const frame = svg.getBoundingClientRect();
        const texts = [...svg.querySelectorAll("text")].filter(text => text.textContent.trim());
        const boxes = texts.map(text => [text.textContent.trim(), text.getBoundingClientRect()]);
        boxes.forEach(([text, a], at) => {
            if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom)
                faults.push(`clipped: ${text}`);
            for (const [other, b] of boxes.slice(0, at))
                if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
                    faults.push(`overlapping: ${text} | ${other}`);
        });
    }
    return faults;
}"""


def make_pages(ergodic, out):
    def run(*arguments):
        subprocess.run([ergodic, *arguments], check=True, capture_output=True)

    run("run", "configs", "--out", out)
    run("run", "--suite", "--out", out / "suite")
    run("history", out / "scales", out / "scales", "--out", out)
    run("rng", "test", "randu", "minstd", "--out", out)
    names = [f"--set=title={HOSTILE}", f"--set=method.label={HOSTILE}", "--set=output.draws=true"]
    run("run", "--example=mixing", *names, "--set=run.chains=8", "--out", out / "hostile")
    sweep = "--set=sweep.method.scale={ from = 0.1, to = 30, count = 1000, log = true }"
    run("run", "--example=scales", sweep, "--set=run.chains=8", "--out", out / "large")


def page_faults(browser, path, width, screenshot):
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("console", lambda message: faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"error: {error}"))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.goto(path.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    faults += page.evaluate(FAULTS)
    if "hostile" in path.parts and page.inner_text("h1") != HOSTILE:
        faults.append("the title is not shown as text")
    page.screenshot(path=screenshot, full_page=True)
    page.close()
    return faults


def table_faults(path):
    for reader, table in [
        ("pandas", pd.read_csv(path)),
        ("DuckDB", duckdb.read_csv(str(path)).df()),
    ]:
        for name, column in table.items():
            figures = name not in WORDS and "." not in name and column.notna().any()
            if figures and not pd.api.types.is_numeric_dtype(column):
                yield f"{reader} reads `{name}` as {column.dtype}"


def main(ergodic, out):
    make_pages(ergodic, out)
    pages, found = sorted(out.rglob("*.html")), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for path in pages:
            for width in (1280, 390):
                name = "-".join(path.relative_to(out).with_suffix("").parts)
                faults = page_faults(browser, path, width, out / f"screenshots/{name}-{width}.png")
                found += [f"{path} at {width}: {fault}" for fault in faults]
    tables = [path for path in out.rglob("*.csv") if path.parent.name != "rng-test"]
    found += [f"{path}: {fault}" for path in tables for fault in table_faults(path)]
    print(*found, f"{len(pages)} pages and {len(tables)} tables, {len(found)} faults", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2]).resolve()))
