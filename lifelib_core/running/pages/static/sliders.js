// Each position of a figure's sliders has a picture drawn in advance, or a message.
document.addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll(".explore")) {
    const { sliders, messages } = JSON.parse(figure.dataset.index);
    const inputs = [...figure.querySelectorAll("input")];
    const picture = figure.querySelector("img");
    const message = figure.querySelector(".message");
    const update = () => {
      inputs.forEach((input, k) => {
        const label = sliders[k].labels[input.value];
        input.nextElementSibling.textContent = label;
        input.setAttribute("aria-valuetext", label);
      });
      const key = inputs.map((input) => input.value).join("-");
      message.textContent = messages[key] ?? "";
      picture.style.visibility = key in messages ? "hidden" : "visible";
      if (!(key in messages)) picture.src = `${figure.dataset.frames}/${key}.svg`;
    };
    figure.addEventListener("input", update);
    update();
  }
});
