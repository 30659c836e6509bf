for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector(".scale")?.addEventListener("click", ({ target }) => {
    for (const view of figure.querySelectorAll(".view")) view.hidden = !view.hidden;
    target.setAttribute("aria-pressed", target.getAttribute("aria-pressed") !== "true");
  });
  figure.querySelector(".save").addEventListener("click", () => {
    const text = new XMLSerializer().serializeToString(figure.querySelector(".view:not([hidden]) svg"));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = figure.dataset.file;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}

for (const replay of document.querySelectorAll(".replay")) {
  const frames = JSON.parse(replay.dataset.frames);
  const [button, slider] = replay.querySelector(".player").children;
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
  show();
}
