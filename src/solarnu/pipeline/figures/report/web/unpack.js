// Undoes the packing of ../explorer.py.
"use strict";

// The text that an element holds, gzipped and in base 64.
async function unzipped(id) {
  const characters = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(reader).text();
}

async function loadPlotly() {
  const script = document.createElement("script");
  script.textContent = await unzipped("plotly-source");
  document.head.append(script);
}

// A variable at one point of the grid: a value for each energy, or just one for a total.
function valuesAt(packed, grid, point) {
  const perAngle = packed.differences.length / grid.sin2_theta12.length;
  const count = perAngle / grid.dm2_21.length;
  const values = [];
  for (let i = 0; i < count; i++) {
    let slope = 0;
    let whole = 0;
    for (let angle = 0; angle <= point.angle; angle++) {
      slope += packed.differences[angle * perAngle + point.splitting * count + i];
      whole += slope;
    }
    values.push(whole / 10 ** packed.decimals);
  }
  return values;
}
