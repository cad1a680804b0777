// The explorer: reads its controls, and shows the grid's values there.
"use strict";

const SHOWN_DIGITS = 4;
const PARAMETER_DIGITS = 7; // so that the run's own value is told from a stop beside it
const FIRST_ENERGY_MEV = 10;
const PRINTED_PLOT_PX = 340; // two fit across A4 and Letter

const byId = (id) => document.getElementById(id);
const inputsOf = (id) => [...byId(id).querySelectorAll("input")];
const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");

function writtenTotal(value) {
  const [mantissa, exponent] = value.toExponential(SHOWN_DIGITS - 1).split("e").map(Number);
  if (value === 0) return "0";
  if (exponent >= -3 && exponent < SHOWN_DIGITS) return withMinus(value.toPrecision(SHOWN_DIGITS));
  const raised = [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
  return `${withMinus(mantissa.toFixed(SHOWN_DIGITS - 1))} × 10${raised}`;
}

class Explorer {
  constructor(grid) {
    this.grid = grid;
    this.own = {
      angle: grid.sin2_theta12.indexOf(grid.best.sin2_theta12),
      splitting: grid.dm2_21.indexOf(grid.best.dm2_21),
    };
    // For each site that is picked, its style. It keeps that while others come and go.
    this.styles = new Map();
    this.isPrinting = false;
  }

  get source() {
    return this.grid.sources[inputsOf("source-choice").findIndex((input) => input.checked)];
  }

  get point() {
    return { angle: byId("angle").valueAsNumber, splitting: byId("splitting").valueAsNumber };
  }

  start() {
    byId("angle").max = this.grid.sin2_theta12.length - 1;
    byId("splitting").max = this.grid.dm2_21.length - 1;
    for (const site of this.grid.first_picked) inputsOf("site-choice")[site].checked = true;
    this.resetParameters();
    this.resetEnergy();

    // This acts before the event reaches the body of the explorer, which then shows the result.
    byId("source-choice").addEventListener("input", () => this.resetEnergy());
    byId("explorer-body").addEventListener("input", () => this.show());
    byId("reset").addEventListener("click", () => {
      this.resetParameters();
      this.show();
    });
    addEventListener("resize", () => this.show());
    for (const event of ["beforeprint", "afterprint"]) {
      addEventListener(event, () => {
        this.isPrinting = event === "beforeprint";
        this.show();
      });
    }
    this.show();
  }

  resetParameters() {
    byId("angle").value = this.own.angle;
    byId("splitting").value = this.own.splitting;
  }

  resetEnergy() {
    const distances = this.source.energy_mev.map((energy) => Math.abs(energy - FIRST_ENERGY_MEV));
    byId("energy").max = distances.length - 1;
    byId("energy").value = distances.indexOf(Math.min(...distances));
  }

  // The numbers of the sites that are picked. A new one takes the first style that is free.
  pickedSites() {
    const picked = [];
    inputsOf("site-choice").forEach((input, site) => {
      if (input.checked) picked.push(site);
      else this.styles.delete(site);
    });
    for (const site of picked.filter((each) => !this.styles.has(each))) {
      const taken = new Set(this.styles.values());
      let style = 0;
      while (taken.has(style)) style++;
      this.styles.set(site, style);
    }
    return picked;
  }

  show() {
    const picked = this.pickedSites();
    const energyMev = this.source.energy_mev[byId("energy").valueAsNumber];
    this.showSliders(energyMev);
    this.showTables(picked);
    this.showPlots(picked, energyMev);
  }

  showSliders(energyMev) {
    const short = (value) => Number(value.toPrecision(PARAMETER_DIGITS));
    const texts = {
      angle: `${short(this.grid.sin2_theta12[this.point.angle])}`,
      splitting: `${short(1e5 * this.grid.dm2_21[this.point.splitting])} × 10⁻⁵ eV²`,
      energy: `${energyMev.toPrecision(SHOWN_DIGITS)} MeV`,
    };
    for (const [id, text] of Object.entries(texts)) {
      byId(`${id}-shown`).textContent = text;
      byId(id).setAttribute("aria-valuetext", text); // its value is only an index
    }
    for (const each of document.querySelectorAll("#explorer .energy")) each.textContent = texts.energy;
  }

  // A column's heading names its variable: a total, or a curve that is read at the slider's energy.
  cellText(variables, heading) {
    const { variable, curve } = heading.dataset;
    const packed = variables[variable ?? curve];
    if (!packed) return "";
    const values = valuesAt(packed, this.grid, this.point);
    if (variable) return writtenTotal(values[0]);
    // The last digit that is stored only serves to round.
    return withMinus(values[byId("energy").valueAsNumber].toFixed(packed.decimals - 1));
  }

  fillTable(table, entries) {
    const headings = [...table.tHead.rows[0].cells].slice(1);
    table.tBodies[0].replaceChildren();
    for (const { name, variables } of entries) {
      const row = table.tBodies[0].insertRow();
      const label = row.appendChild(document.createElement("th"));
      Object.assign(label, { scope: "row", className: "text", textContent: name });
      for (const heading of headings) row.insertCell().textContent = this.cellText(variables, heading);
    }
    // A site with no night leaves some columns empty.
    for (const { cellIndex } of headings) {
      const column = [...table.rows].map((row) => row.cells[cellIndex]);
      const isEmpty = column.slice(1).every((cell) => !cell.textContent);
      for (const cell of column) cell.hidden = isEmpty;
    }
    table.parentElement.hidden = entries.length === 0;
  }

  showTables(picked) {
    const sites = picked.map((site) => this.source.sites[site]);
    this.fillTable(byId("explorer-totals"), sites);
    this.fillTable(byId("explorer-rates"), sites.flatMap((site) => site.detectors));
  }

  curves(site, point) {
    const { name, variables } = this.source.sites[site];
    const at = (key) => variables[key] && valuesAt(variables[key], this.grid, point);
    return {
      name,
      style: this.styles.get(site),
      peeDay: at("pee_day"),
      peeNight: at("pee_night"),
      asymmetry: at(byId("at-1au").checked ? "adn_osc_curve_pct" : "adn_flux_curve_pct"),
    };
  }

  showPlots(picked, energyMev) {
    const { point, own } = this;
    const hasMoved = point.angle !== own.angle || point.splitting !== own.splitting;
    const view = {
      source: this.source.name,
      energiesMev: this.source.energy_mev,
      energyMev,
      isAt1Au: byId("at-1au").checked,
      sites: picked.map((site) => this.curves(site, point)),
      reference: hasMoved && picked.length ? this.curves(picked[0], own) : null,
      widthPx: this.isPrinting ? PRINTED_PLOT_PX : byId("survival-plot").clientWidth,
    };
    drawSurvival(byId("survival-plot"), view);
    drawAsymmetry(byId("asymmetry-plot"), view);
  }
}

async function startExplorer() {
  const status = byId("explorer-status");
  status.textContent = "Loading…";
  try {
    await loadPlotly();
    const grid = JSON.parse(await unzipped("explorer-values"));
    byId("explorer-body").hidden = false;
    new Explorer(grid).start();
    status.hidden = true;
  } catch (error) {
    status.textContent = `The explorer could not start in this browser: ${error.message}`;
    throw error;
  }
}

startExplorer();
