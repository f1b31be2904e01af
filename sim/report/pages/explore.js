// Every word and figure was written when the page was made. This only chooses what to show.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const menus = { policy: byId("option"), with: byId("alternative"), map: byId("class"), curve: byId("figure") };
const mapMenu = byId("mapped");
let steps = [], moved = 0;

const option = () => data.options[menus.policy.selectedIndex];
const place = (at, alternative = menus.with.selectedIndex) =>
  ["at", menus.policy.selectedIndex, alternative, ...at].join("-");

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function fill(menu, entries) {
  for (const [value, text] of entries) add(menu, "option", { value }, text);
  menu.parentElement.hidden = entries.length < 2;
}

function makeSliders() {
  byId("sliders").replaceChildren();
  option().sliders.forEach((slider, n) => {
    const box = add(byId("sliders"), "div", { class: "slider" }), id = `slider-${n}`;
    add(box, "label", { for: id }, slider.label);
    add(box, "b");
    const input = add(box, "input", { id, type: "range", min: 0, max: slider.values.length - 1, step: 1 });
    input.value = steps[n];
    input.addEventListener("input", () => { steps[n] = Number(input.value); moved = n; show(); save(); });
    const ends = add(box, "p", { class: "note" });
    for (const text of [slider.texts[0], slider.texts.at(-1)]) add(ends, "span", {}, text);
  });
}

function show() {
  const sheet = byId("sheet"), focused = document.activeElement;
  sheet.replaceChildren(byId(place(steps)).content.cloneNode(true));
  const maps = [...sheet.querySelectorAll(".homes")];
  const chosen = maps.find(each => each.dataset.class === menus.map.value) ?? maps[0];
  for (const each of maps) each.hidden = each !== chosen;
  // The map's menu stands beside the map, so it moves to each new sheet.
  chosen?.querySelector("h2").after(mapMenu);
  if (focused === menus.map) focused.focus();
  option().sliders.forEach((slider, n) => {
    const input = byId(`slider-${n}`);
    input.setAttribute("aria-valuetext", slider.texts[steps[n]]);
    input.previousElementSibling.textContent = slider.texts[steps[n]];
  });
  byId("spoken").textContent = sheet.querySelector(".finding").textContent;
  drawCurve();
}

function drawCurve() {
  const slider = option().sliders[moved], svg = byId("curve");
  byId("plot").hidden = !slider || !data.figures.length;
  if (byId("plot").hidden) return;
  const lines = data.alternatives.map((_, alternative) => slider.values.map((_, step) => {
    const at = steps.map((each, n) => n === moved ? step : each);
    const [value, text] = data.curves[place(at, alternative)]?.[menus.curve.value] ?? [null, "no answer"];
    return { value, text, step };
  }));
  const own = lines[menus.with.selectedIndex];
  const known = lines.flat().filter(each => each.value !== null).sort((a, b) => a.value - b.value);
  const low = known[0], high = known.at(-1);
  const x = point => 8 + 284 * slider.along[point.step];
  const y = value => high.text === low.text ? 76 : 130 - 108 * (value - low.value) / (high.value - low.value);
  svg.replaceChildren();
  const levels = !low ? [] : high.text === low.text ? [[low, -9]] : [[high, -9], [low, 16]];
  for (const [level, shift] of levels) {
    add(svg, "path", { class: "level", d: `M0 ${y(level.value)}H300` });
    add(svg, "text", { x: 0, y: y(level.value) + shift }, level.text);
  }
  for (const line of [...lines.filter(each => each !== own), own]) {
    // A position with no answer breaks the line.
    const d = line.map((each, n) => each.value === null ? "" :
      `${n && line[n - 1].value !== null ? "L" : "M"}${x(each)} ${y(each.value)}`).join("");
    add(svg, "path", { class: line === own ? "own" : "other", d });
  }
  for (const each of own) {
    const isHere = each.step === steps[moved];
    const mark = each.value === null
      ? add(svg, "text", { class: "none", x: x(each), y: 134 }, "×")
      : add(svg, "circle", { class: isHere ? "here" : "", cx: x(each), cy: y(each.value), r: isHere ? 6 : 3.2 });
    add(mark, "title", {}, `${slider.texts[each.step]}: ${each.text}`);
  }
  add(svg, "text", { class: "end", x: 0, y: 166 }, slider.texts[0]);
  add(svg, "text", { class: "end", x: 300, y: 166, "text-anchor": "end" }, slider.texts.at(-1));
  const points = own.map(each => `${slider.texts[each.step]}: ${each.text}`).join("; ");
  svg.setAttribute("aria-label", `${menus.curve.selectedOptions[0].text}. ${points}`);
  byId("key").textContent = `Along “${slider.label}”. Here: ${own[steps[moved]].text}.`
    + (lines.length > 1 ? " Grey lines are the other assumptions." : "")
    + (own.some(each => each.value === null) ? " × marks no answer." : "");
}

function save() {
  byId("snapped").textContent = "";
  const address = new URLSearchParams();
  option().sliders.forEach((slider, n) => address.set(slider.name, slider.values[steps[n]]));
  for (const [name, menu] of Object.entries(menus)) if (menu.value) address.set(name, menu.value);
  if (moved) address.set("along", option().sliders[moved].name);
  history.replaceState(null, "", `#${address}`);
}

function nearestStep(slider, asked) {
  if (slider.values.includes(asked)) return slider.values.indexOf(asked);
  const gaps = slider.values.map(each => Math.abs(parseFloat(each) - parseFloat(asked)));
  const step = gaps.indexOf(Math.min(...gaps.filter(Number.isFinite)));
  return step < 0 ? slider.start : step;
}

// What an address leaves out is as the scenario has it.
function load() {
  const address = new URLSearchParams(location.hash.slice(1));
  for (const [name, menu] of Object.entries(menus)) {
    const values = [...menu.options].map(each => each.value);
    const usual = name === "curve" ? values.findIndex(each => each.startsWith("gain.")) : 0;
    menu.selectedIndex = [values.indexOf(address.get(name)), usual, 0].find(each => each >= 0);
  }
  const sliders = option().sliders;
  steps = sliders.map(each => nearestStep(each, address.get(each.name)));
  byId("snapped").textContent = sliders.map((each, n) => {
    const asked = address.get(each.name), shown = each.values[steps[n]];
    const isShown = asked === null || asked === shown || Number(asked) === Number(shown);
    return isShown ? "" : `“${each.label}” was not solved at ${asked}, so this shows ${each.texts[steps[n]]}. `;
  }).join("");
  moved = Math.max(sliders.findIndex(each => each.name === address.get("along")), 0);
  makeSliders();
  show();
}

fill(menus.policy, data.options.map(each => [each.name, each.label]));
fill(menus.with, data.alternatives);
fill(menus.map, data.classes);
fill(menus.curve, data.figures);
mapMenu.remove();
menus.policy.addEventListener("change", () => {
  steps = option().sliders.map(each => each.start);
  moved = 0;
  makeSliders();
});
for (const menu of Object.values(menus)) menu.addEventListener("change", () => { show(); save(); });
byId("print").addEventListener("click", () => print());
addEventListener("hashchange", load);
load();
