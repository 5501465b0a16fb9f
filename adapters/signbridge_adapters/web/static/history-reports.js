// All that depends on the range: the marks, the chart, the bars, the events and the shifts.

import { el } from "./dom.js";
import { ask, query, Turns } from "./history-ask.js";
import { Chart } from "./history-chart.js";
import { eventList, timeLine } from "./history-events.js";
import { alarmBars, shiftTable } from "./history-figures.js";
import { failure, fill, note } from "./history-parts.js";

const BUCKETS = 400;
// Where numbers have a decimal comma, a spreadsheet expects semicolons.
const SEPARATOR = (1.5).toLocaleString().includes(",") ? "semicolon" : null;

// `view` is the page's { sign, since, until, chart, all }. It is changed here when one chooses, and `onChoice` is told.
export function reports(view, withShifts, moves, onChoice) {
  const path = `history/${encodeURIComponent(view.sign)}`;
  const [turns, newest] = [new Turns(), {}];
  const [bars, events, shifts] = [el("div.report"), el("div.report"), el("div.report")];
  const line = timeLine(moves);
  const chart = new Chart(view.chart, moves, chooseNumber);
  const all = el("input", { type: "checkbox", checked: view.all, onchange: chooseSigns });
  const links = [];

  const range = () => ({ since: view.since, until: view.until });
  const period = () => ({ ...range(), sign: view.all ? null : view.sign });

  // An answer that a newer question has overtaken is dropped.
  function load(name, place, question, show) {
    const job = async () => {
      try {
        const answer = await question();
        if (newest[name] === job) show(answer);
      } catch (error) {
        if (newest[name] === job) fill(place, failure(error, setRange));
      }
      if (newest[name] === job) place.classList.remove("waiting");
    };
    place.classList.add("waiting");
    turns.add(name, (newest[name] = job));
  }

  function loadMarks() {
    fill(events, note("Not known."));
    load("marks", line.remark, () => ask(`${path}/timeline`, range()), (answer) => {
      line.show(answer);
      chart.track.setGaps(answer.gaps);
      fill(events, eventList(answer, moves.visit));
    });
  }

  function loadChart() {
    chart.clear();
    if (chart.key) load("chart", chart.remark, () => ask(`${path}/chart`, { key: chart.key, ...range(), buckets: BUCKETS }), (buckets) => chart.show(buckets));
  }

  function loadFigures() {
    for (const [link, route, by] of links) link.href = `api/${route}?${query({ ...period(), by, format: "csv", separator: SEPARATOR })}`;
    load("bars", bars, () => ask("alarms", { ...period(), by: "message" }), (messages) => fill(bars, alarmBars(messages, view.all)));
    const byShift = async () => [await ask("alarms", { ...period(), by: "shift" }), await ask("shifts", period())];
    if (withShifts) load("shifts", shifts, byShift, (answers) => fill(shifts, shiftTable(...answers, view.all, range())));
  }

  function chooseNumber() {
    view.chart = chart.key;
    loadChart();
    onChoice();
  }

  function chooseSigns() {
    view.all = all.checked;
    loadFigures();
    onChoice();
  }

  function setRange() {
    for (const { track } of [line, chart]) track.setRange(range());
    loadMarks();
    loadChart();
    loadFigures();
  }

  function download(label, route, by) {
    links.push([el("a", { download: true }, label), route, by]);
    return links.at(-1)[0];
  }

  const files = (...downloads) => el("p.groups", {}, el("span.muted", {}, "Download CSV"), downloads);
  const costliest = el("div.toolbar", {}, el("h2.grow", {}, "Alarms that cost most time"), el("label.check", {}, all, "All signs and machines"));
  return {
    timeLine: line.element,
    tracks: [line.track, chart.track],
    elements: [
      chart.element,
      el(
        "div.pair",
        {},
        el("section.card", {}, costliest, bars, files(download("Each alarm", "alarms"), download("By message", "alarms", "message"))),
        el("section.card", {}, el("h2", {}, "Events"), events),
      ),
      withShifts && el("section.card", {}, el("h2", {}, "Shifts"), shifts, files(download("Alarms by shift", "alarms", "shift"), download("Counters", "shifts"))),
    ],
    setRange,
    offer: (values) => chart.offer(values) && chooseNumber(),
    setMoment: (snapshot) => chart.setMoment(snapshot),
    close() {
      turns.clear();
      for (const { track } of [line, chart]) track.close();
    },
  };
}
