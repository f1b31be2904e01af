// Before printing, lay the sheet out at the paper's width, and shrink it towards one page.
addEventListener("beforeprint", () => {
  const root = document.documentElement, sheet = document.getElementById("sheet");
  const room = 252 * 96 / 25.4; // Letter, the shorter paper, less its margins
  root.classList.add("fitting");
  for (let size = 10; size >= 6.5; size -= 0.2) {
    root.style.setProperty("--paper-size", `${size}pt`);
    const isNarrow = [...sheet.querySelectorAll("table")].every(each => each.offsetWidth <= each.parentElement.offsetWidth + 1);
    if (isNarrow && sheet.offsetHeight <= room) break;
  }
  root.classList.remove("fitting");
});
