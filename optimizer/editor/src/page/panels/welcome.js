// The choice of a scene, when the editor was started without one.

import { requestJson } from "../server.js";
import { find, make, setText } from "./dom.js";

/** @typedef {{ name: string, about?: string, dimension?: number }} Choice */

/** Ends once a scene is open. */
export async function chooseScene() {
  /** @type {Choice[]} */
  const choices = await requestJson("choices");
  if (choices.length === 0) return;
  const welcome = find("#welcome", HTMLElement);
  welcome.hidden = false;
  await new Promise((opened) => {
    /** @type {(choice: Choice) => () => void} */
    const opener = (choice) => () =>
      requestJson(`open?choice=${choices.indexOf(choice)}`, "").then(opened, (error) =>
        setText("#welcome .error", error.message),
      );
    const cards = choices
      .filter(({ about }) => about)
      .map((choice) => {
        const { name, about = "", dimension } = choice;
        const title = make(
          "b",
          {},
          name[0].toUpperCase() + name.slice(1),
          make("small", {}, `${dimension}D`),
        );
        const picture = make("img", { src: `starters.svg#${name}`, alt: "" });
        return make(
          "button",
          { className: "choice", ariaLabel: name, onclick: opener(choice) },
          picture,
          title,
          make("span", {}, about),
        );
      });
    const files = choices
      .filter(({ about }) => !about)
      .map((choice) => make("button", { onclick: opener(choice) }, choice.name));
    find("#starters", HTMLElement).append(...cards);
    find("#files", HTMLElement).append(...files);
    find("#files", HTMLElement).hidden = files.length === 0;
  });
  welcome.remove();
}
