{
  const FRAMES_A_SECOND = 3;
  const { minutes, frames } = JSON.parse(document.getElementById("replay-data").textContent);
  const dots = document.getElementById("vehicles").children;
  const controls = document.getElementById("controls");
  const [button, slider, clock] = controls.children;
  const last = frames.length - 1;
  let request = null;

  const show = () => {
    const frame = Math.min(Math.floor(slider.value), last - 1);
    const part = slider.value - frame;
    frames[frame].forEach(([x, y, state], n) => {
      const [nextX, nextY, nextState] = frames[frame + 1][n];
      // A vehicle that is idle in both frames did not drive: it was moved at no cost.
      const done = state || nextState ? part : Math.floor(part);
      dots[n].setAttribute("cx", x + done * (nextX - x));
      dots[n].setAttribute("cy", y + done * (nextY - y));
      dots[n].setAttribute("class", `state${state || nextState}`);
    });
    clock.value = `minute ${Math.floor(minutes[Math.floor(slider.value)])}`;
  };

  const play = (before) => {
    request = requestAnimationFrame((now) => {
      slider.value = (+slider.value + (FRAMES_A_SECOND * (now - (before ?? now))) / 1000) % last;
      show();
      play(now);
    });
  };

  button.onclick = () => {
    if (request === null) play();
    else {
      cancelAnimationFrame(request);
      request = null;
    }
    button.textContent = request === null ? "Play" : "Pause";
  };
  slider.oninput = show;
  controls.hidden = false;
  show();
}
