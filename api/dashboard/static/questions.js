// What the reader of tables asks about an upload: which field a header is, which column is the load, and the like.

import { h } from "../report/dom.js";
import { count } from "../report/format.js";
import { field, option } from "./form.js";
import { problemText } from "./parts.js";

const LABELS = {
  load_columns: "Which column is the load?",
  load_areas: "Whose load is to be studied?",
  date_order: "Does the day or the month come first?",
  decimal_mark: "Which is the decimal mark?",
  timezone: "Whose clocks do the times follow?",
};
const WORDS = { ignore: "Do not read it", dmy: "Day first", mdy: "Month first" };

function question({ setting, choices, file, place, field: column, message }, answer) {
  const header = setting.match(/^columns\.[^.]+\.(.*)$/s)?.[1];
  const text = (choice) => WORDS[choice] ?? (header ? choice : choice.replaceAll("; ", " + "));
  // Leaving a column out is the commonest answer, and the list of fields is long.
  const ordered = [...choices.filter((one) => one === "ignore"), ...choices.filter((one) => one !== "ignore")];
  const select = h(
    "select",
    option("", "Choose…"),
    ordered.map((choice) => option(choice, text(choice))),
  );
  select.value = choices.includes(answer) ? answer : "";
  const where = [file, place, column].filter(Boolean).join(", ");
  return field(header ? `What is “${header}”?` : (LABELS[setting] ?? setting), select, `${where}: ${message}.`);
}

/** A form for the problems that a setting mends, or null if there are none. `answered` is given the settings. */
export function questions(problems, answers, answered) {
  const settings = [...new Set(problems.map(({ setting }) => setting).filter(Boolean))];
  if (!settings.length) return null;
  const first = (setting) => problems.find((problem) => problem.setting === setting);
  const fields = settings.map((setting) => question(first(setting), answers[setting]));
  const others = problems.filter(({ setting }) => !setting);
  function onclick() {
    const open = fields.filter(({ input }) => !input.value);
    for (const one of open) one.complain("Choose one.");
    if (open.length) return open[0].input.focus();
    answered(Object.fromEntries(settings.map((setting, index) => [setting, fields[index].input.value])));
  }
  return h(
    ".notice.stack.questions",
    h("strong", `${count(fields.length, "question")} about your tables`),
    h(".fields", fields),
    others.length > 0 &&
      h(
        "details",
        h("summary", `${count(others.length, "other problem")}, which the answers may settle`),
        h(
          "ul",
          others.map((problem) => h("li", problemText(problem))),
        ),
      ),
    h(".row", h("button", { type: "button", onclick }, "Read it again")),
  );
}

/** The answers so far, as the rows of the settings table that would keep them. */
export function answersGiven(answers, reset) {
  const rows = Object.entries(answers).map((cells) =>
    h(
      "tr",
      cells.map((cell) => h("td", cell)),
    ),
  );
  return (
    rows.length > 0 &&
    h(
      "details.answers",
      h("summary", `Read with ${count(rows.length, "answer")}`),
      h("p.hint", "To keep them for the next upload, add these rows to the table named settings."),
      h("table", h("thead", h("tr", h("th", "setting"), h("th", "value"))), h("tbody", rows)),
      h(".row", h("button", { type: "button", onclick: reset }, "Answer again")),
    )
  );
}
