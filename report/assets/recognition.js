// Draws a recording's channels over its regimes, with only the points that the zoom can show.
"use strict";

(() => {
  const PANEL_PX = 84;
  const GAP_PX = 24;
  const STRIP_PX = 30;
  const PRINT_WIDTH_PX = 670;
  const COLORS = ["#1c2530", "#b0341f"];
  const DARK_KINDS = /Takeoff|Reversal|Descent|Unrecognized/;
  const AXIS = { showline: true, linecolor: "#59636f", ticks: "outside", ticklen: 3, zeroline: false };

  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("recording-data").textContent);
  const figure = byId("recording");
  const plot = figure.querySelector(".plot");
  const picker = byId("regime-picker");
  const regimes = new Map(data.regimes.map((each) => [each.regime, each]));
  const runs = data.runs.map(([regime, start, seconds, line]) => ({
    ...regimes.get(regime), start, seconds, line, end: start + seconds,
  }));
  const whole = [runs[0].start, runs.at(-1).end];
  for (const line of data.panels.flatMap((panel) => panel.lines)) {
    let ms = 0;
    line.times = line.steps_ms.map((step) => (ms += step) / 1000);
    line.gaps = new Set(line.gaps_after);
  }
  let range = whole;
  let place = 0;

  // The lowest and highest point in each pixel, and one more at each end to carry the line out.
  function visible({ times, values, gaps }, width) {
    const first = Math.max(times.findLastIndex((time) => time <= range[0]), 0);
    const beyond = times.findIndex((time) => time >= range[1]);
    const last = beyond < 0 ? times.length - 1 : beyond;
    const pixel = (at) => Math.floor((width * (times[at] - range[0])) / (range[1] - range[0]));
    const [x, y] = [[], []];
    for (let at = first; at <= last; at++) {
      let [low, high] = [at, at];
      while (at < last && !gaps.has(at) && pixel(at + 1) === pixel(low)) {
        at++;
        if (values[at] < values[low]) low = at;
        if (values[at] > values[high]) high = at;
      }
      for (const kept of new Set([Math.min(low, high), Math.max(low, high)])) {
        x.push(times[kept]);
        y.push(values[kept]);
      }
      if (gaps.has(at)) {
        x.push(times[at]);
        y.push(null);
      }
    }
    return { x, y };
  }

  const facts = (run) =>
    `${run.seconds.toLocaleString("en-US")} s from ${run.start.toLocaleString("en-US")} s, line ${run.line}`;

  function bands(width) {
    const pxPerSecond = width / (range[1] - range[0]);
    const shown = runs.filter((run) => run.end > range[0] && run.start < range[1]);
    const kinds = new Map(data.regimes.map(({ kind, color }) => [kind, color]));
    const traces = [...kinds].flatMap(([kind, color]) => {
      const own = shown.filter((run) => run.kind === kind);
      const starts = own.map((run) => Math.max(run.start, range[0]));
      const widths = own.map((run, at) => Math.min(run.end, range[1]) - starts[at]);
      const label = (run, at) => {
        const px = widths[at] * pxPerSecond;
        if (px > 6.2 * `${run.regime}${run.name}`.length + 14) return charts.text(`${run.regime} ${run.name}`);
        return px > 6 * Math.max(String(run.regime).length + 1, 3) ? charts.text(String(run.regime)) : "";
      };
      const edges = widths.map((seconds) => (seconds * pxPerSecond > 6 ? 0.7 : 0));
      const bars = {
        type: "bar", name: kind, x: starts, y: own.map(() => 1), offset: 0,
        // A run of a second or two must still show in the whole flight.
        width: widths.map((seconds) => Math.max(seconds, 1 / pxPerSecond)),
        marker: { color, line: { color: "#fff", width: edges } },
      };
      return [
        { ...bars, yaxis: "y", opacity: 0.2, hoverinfo: "skip", showlegend: false },
        {
          ...bars, yaxis: "y2", text: own.map(label), textposition: "inside", textangle: 0,
          insidetextanchor: "middle", constraintext: "none", textfont: { size: 11, color: DARK_KINDS.test(kind) ? "#fff" : "#111" },
          hovertext: own.map((run) => `${charts.text(`${run.regime} ${run.name}`)}<br>${facts(run)}`),
          hovertemplate: "%{hovertext}<extra></extra>",
        },
      ];
    });
    return traces.filter((trace) => trace.x.length);
  }

  function draw(width = figure.clientWidth) {
    const inner = STRIP_PX + data.panels.length * (PANEL_PX + GAP_PX);
    const margin = { t: width < 560 ? 130 : 64, r: 10, b: 48, l: 52, autoexpand: false };
    const across = width - margin.l - margin.r;
    const font = { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#1c2530" };
    const hidden = { range: [0, 1], visible: false, fixedrange: true };
    const layout = {
      width, font, margin, height: inner + margin.t + margin.b,
      barmode: "overlay", plot_bgcolor: "#0000", hovermode: "closest", hoverdistance: 40,
      hoverlabel: { bgcolor: "#fff", font, align: "left" },
      dragmode: width < 560 ? false : "zoom", // a finger must still scroll the page
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
      xaxis: { ...AXIS, range: [...range], showgrid: false, title: { text: "Time, s" }, tickformat: ",~f", hoverformat: ",.3~f" },
      yaxis: { ...hidden, domain: [0, 1] },
      yaxis2: { ...hidden, domain: [1 - STRIP_PX / inner, 1] },
      annotations: [],
    };
    const traces = bands(across);
    data.panels.forEach(({ title, lines }, at) => {
      const top = 1 - (STRIP_PX + GAP_PX + at * (PANEL_PX + GAP_PX)) / inner;
      layout[`yaxis${at + 3}`] = {
        ...AXIS, domain: [Math.max(top - PANEL_PX / inner, 0), top], fixedrange: true, nticks: 5,
        gridcolor: "#1c25301f", tickformat: ",~f", hoverformat: ",.3~f",
        ...(title.startsWith("Wheel") && { range: [-0.2, 1.2], tickvals: [0, 1] }),
      };
      const key = lines.map(({ name }, index) => `<span style="color:${COLORS[index]}">— ${name}</span>`);
      const isPlain = lines.length === 1 && title.startsWith(lines[0].name);
      layout.annotations.push({
        text: `<b>${title}</b>${isPlain ? "" : `   ${key.join("   ")}`}`, showarrow: false,
        xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", bgcolor: "#ffffffd0",
      });
      // The first line of a panel is drawn last, and so lies on top.
      traces.push(...lines.map((line, index) => ({
        type: "scatter", mode: "lines", yaxis: `y${at + 3}`, showlegend: false, ...visible(line, across),
        line: { color: COLORS[index], width: 1 },
        hovertemplate: `${line.name}: %{y}<br>at %{x} s<extra></extra>`,
      })).reverse());
    });
    plot.style.height = `${layout.height}px`;
    return Plotly.react(plot, traces, layout, {
      displaylogo: false, showTips: false, showSendToCloud: false, doubleClick: "autosize",
      modeBarButtons: [["zoom2d", "pan2d", "zoomOut2d", "autoScale2d", "toImage"]],
      toImageButtonOptions: { filename: "recording", scale: 2 },
    });
  }

  function goTo(wanted) {
    const own = runs.filter((run) => String(run.regime) === picker.value);
    byId("previous-run").disabled = byId("next-run").disabled = own.length < 2;
    place = own.length ? (wanted + own.length) % own.length : 0;
    const run = own[place];
    const around = run && Math.max(20, run.seconds / 2);
    range = run ? [run.start - around, run.end + around] : whole;
    byId("run-facts").textContent = run ? `Run ${place + 1} of ${own.length}: ${facts(run)}` : "";
    draw();
  }

  picker.addEventListener("change", () => goTo(0));
  byId("previous-run").addEventListener("click", () => goTo(place - 1));
  byId("next-run").addEventListener("click", () => goTo(place + 1));
  addEventListener("beforeprint", () => draw(PRINT_WIDTH_PX));
  addEventListener("afterprint", () => draw());
  draw().then(() => {
    plot.on("plotly_relayout", (change) => {
      if (change["xaxis.autorange"]) {
        picker.value = "";
        goTo(0);
      } else if ("xaxis.range[0]" in change) {
        range = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
        draw();
      }
    });
    addEventListener("resize", () => figure.clientWidth !== plot.layout.width && draw());
  });
})();
