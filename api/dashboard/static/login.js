// Trades a token for a cookie that scripts cannot read. The token itself is kept nowhere.

import { card, h, nextTick } from "../report/dom.js";
import { request } from "./api.js";
import { controlOf, entry, input } from "./form.js";
import { setTitle } from "./parts.js";

export function loginPage(page, signedIn) {
  setTitle("Sign in");
  const token = entry();

  async function onsubmit(event) {
    event.preventDefault();
    try {
      signedIn(await request("POST", "session", { body: { token: token.text.trim() } }));
    } catch (error) {
      token.complaint = error.status === 401 ? "This token is not valid." : error.message;
      controlOf(token).select();
    }
  }

  page.show(() => {
    const help = ["An administrator makes one with ", h("code", "gridcommit token create NAME"), "."];
    const secret = input("Token", token, { type: "password", required: true, autocomplete: "current-password", help });
    const form = h("form.stack", { onsubmit }, secret, h("button.primary", "Sign in"));
    return h(".login", card("Sign in", "This server asks for a token.", form));
  });
  nextTick(() => controlOf(token).focus());
}
