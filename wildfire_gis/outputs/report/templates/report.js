(() => {
  const steps = [...document.querySelectorAll("#steps li")].map((item) => item.dataset);
  const slider = document.getElementById("time");
  const play = document.getElementById("play");
  const last = steps.length - 1;
  let timer = null;

  function show(index) {
    const step = steps[index];
    slider.value = index;
    slider.setAttribute("aria-valuetext", step.when);
    for (const part of document.querySelectorAll("[data-first]")) {
      part.classList.toggle("off", index < +part.dataset.first || index > +part.dataset.last);
    }
    for (const text of document.querySelectorAll("[data-text]")) {
      text.textContent = step[text.dataset.text];
    }
    const arrow = document.getElementById("wind-arrow");
    arrow.classList.toggle("off", step.degrees === "");
    arrow.style.transform = `rotate(${step.degrees || 0}deg)`;
  }

  function stop() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
  }

  slider.addEventListener("input", () => {
    stop();
    show(+slider.value);
  });
  play.addEventListener("click", () => {
    if (timer) return stop();
    if (+slider.value === last) show(0);
    play.textContent = "Pause";
    timer = setInterval(() => {
      show(Math.min(+slider.value + 1, last));
      if (+slider.value === last) stop();
    }, Math.max(150, Math.min(900, 5000 / steps.length)));
  });
  document.querySelector(".slider").classList.toggle("off", last === 0);
  show(last);
})();
