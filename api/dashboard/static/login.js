// Trades a token for a cookie that scripts cannot read. The token itself is kept nowhere.

import { card, h } from "../report/dom.js";
import { request } from "./api.js";
import { field } from "./form.js";
import { setTitle } from "./parts.js";

export function loginPage(page, signedIn) {
  setTitle("Sign in");
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const token = field("Token", input, [
    "An administrator makes one with ",
    h("code", "gridcommit token create NAME"),
    ".",
  ]);

  async function onsubmit(event) {
    event.preventDefault();
    try {
      signedIn(await request("POST", "session", { body: { token: input.value.trim() } }));
    } catch (error) {
      token.complain(error.status === 401 ? "This token is not valid." : error.message);
      input.select();
    }
  }

  const form = h("form.stack", { onsubmit }, token, h("button.primary", "Sign in"));
  page.show(h(".login", card("Sign in", "This server asks for a token.", form)));
  input.focus();
}
