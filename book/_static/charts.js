// Draws each figure to fit its column, in the page's colour theme, and again when either changes.
(function () {
  "use strict";
  const OPTIONS = { renderer: "svg", actions: false };
  const LEAST_PANEL = { concat: 320, facet: 165 };

  function sized(source, width, columns, room, controls) {
    const spec = structuredClone(source);
    for (const view of spec.concat || [spec.spec || spec]) view.width = width;
    if (spec.columns) spec.columns = columns;
    const dark = document.documentElement.dataset.theme === "dark";
    spec.config = structuredClone(window.rtmThemes[dark ? "dark" : "light"]);
    spec.config.legend.columns = room < 500 ? 3 : 6;
    spec.background = "transparent";
    for (const param of spec.params || []) if (param.name in controls) param.value = controls[param.name];
    return spec;
  }

  function manage(holder) {
    const source = JSON.parse(holder.querySelector("script").textContent);
    const target = holder.appendChild(document.createElement("div"));
    let drawn = null;
    let state = "";

    async function draw() {
      const room = Math.floor(holder.clientWidth);
      const wanted = room + document.documentElement.dataset.theme;
      if (!room || wanted === state) return;
      state = wanted;
      delete holder.dataset.drawn;
      const controls = {};
      for (const param of (drawn && source.params) || []) controls[param.name] = drawn.view.signal(param.name);
      const fitting = Math.floor(room / LEAST_PANEL[source.concat ? "concat" : "facet"]);
      const columns = Math.max(1, Math.min(source.columns || 1, fitting));
      // Axes and labels take a width that is known only once they are drawn, so draw, measure and correct.
      let width = room / columns - 65;
      for (let attempt = 0; attempt < 3; attempt++) {
        if (drawn) drawn.finalize();
        const spec = sized(source, Math.floor(width), columns, room, controls);
        drawn = await window.vegaEmbed(target, spec, OPTIONS);
        const excess = target.querySelector("svg").getAttribute("width") - room;
        if (excess <= 0 && excess > -30) break;
        width = Math.max(80, width - (excess + 4) / columns);
      }
      holder.dataset.drawn = document.documentElement.dataset.theme;
    }

    let queue = Promise.resolve();
    const redraw = () => (queue = queue.then(draw));
    new ResizeObserver(redraw).observe(holder);
    new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  }

  document.querySelectorAll(".rtm-chart").forEach(manage);
})();
