// Verdicts and advice, with a button for each remedy.

import { commit } from "../actions.js";
import { make } from "./dom.js";

/** @type {(advice: Advice) => HTMLElement} */
export function adviceItem({ text, remedies }) {
  const buttons = Object.entries(remedies).map(([label, changes]) =>
    make("button", { onclick: () => commit(changes()) }, label),
  );
  return make("div", { className: "advice" }, make("p", {}, text), ...buttons);
}

/** `heading` goes before the verdict's own title. @type {(verdict: Verdict, ...heading: HTMLElement[]) => HTMLElement} */
export const verdictCard = ({ tone, title, text, advice }, ...heading) =>
  make(
    "div",
    { className: `verdict ${tone}` },
    make("h3", {}, ...heading, make("b", {}, title)),
    make("p", {}, text),
    ...advice.map(adviceItem),
  );

/** Changes when a card would look different. @type {(shown: unknown) => string} */
export const fingerprint = (shown) =>
  JSON.stringify(shown, (_, value) => (typeof value === "function" ? true : value));
