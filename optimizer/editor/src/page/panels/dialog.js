// A question with a few answers.

import { make } from "./dom.js";

/**
 * Each answer has a title and a line about it. The result is null if the dialog is closed.
 * @template {string} Key
 * @param {string} question @param {Record<Key, [string, string]>} answers @returns {Promise<Key | null>}
 */
export function ask(question, answers) {
  const keys = /** @type {Key[]} */ (Object.keys(answers));
  const choices = keys.map((key) =>
    make(
      "button",
      { className: "choice", onclick: () => dialog.close(key) },
      make("b", {}, answers[key][0]),
      make("span", {}, answers[key][1]),
    ),
  );
  const dialog = make(
    "dialog",
    {},
    make("h1", {}, question),
    ...choices,
    make("button", { onclick: () => dialog.close() }, "Cancel"),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((answer) => {
    dialog.onclose = () => {
      dialog.remove();
      answer(keys.find((key) => key === dialog.returnValue) ?? null);
    };
  });
}
