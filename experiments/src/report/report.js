"use strict";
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
