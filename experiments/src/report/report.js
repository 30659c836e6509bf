for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector(".scale")?.addEventListener("click", ({ target }) => {
    for (const view of figure.querySelectorAll(".view")) view.hidden = !view.hidden;
    target.setAttribute("aria-pressed", target.getAttribute("aria-pressed") !== "true");
  });
  figure.querySelector(".save").addEventListener("click", () => {
    const text = new XMLSerializer().serializeToString(figure.querySelector(".view:not([hidden]) svg"));
    save(figure.dataset.file, "image/svg+xml", text);
  });
}

for (const replay of document.querySelectorAll(".replay")) {
  const frames = JSON.parse(replay.dataset.frames);
  const [button, slider, saver] = replay.querySelector(".player").children;
  let timer = null;
  const show = () => {
    const { step, pictures } = frames[slider.value];
    showPictures(replay.querySelector(".pictures"), pictures);
    replay.querySelector("output").textContent = step;
  };
  const pause = () => {
    clearInterval(timer);
    [timer, button.textContent] = [null, "Play"];
  };
  const play = () => {
    if (slider.value === slider.max) slider.value = 0;
    show();
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (slider.value === slider.max) pause();
    }, 120);
  };
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  slider.addEventListener("input", show);
  saver.addEventListener("click", () => saveAnimation("replay.gif", frames, replay.querySelector(".pictures"), saver));
  show();
}
