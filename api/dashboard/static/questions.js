// What the reader of tables asks about an upload: which field a header is, which column is the load, and the like.

import { button, component, h, list } from "../report/dom.js";
import { count } from "../report/format.js";
import { entry, select, showFirstFault } from "./form.js";
import { problemText } from "./parts.js";

const LABELS = {
  load_columns: "Which column is the load?",
  load_areas: "Whose load is to be studied?",
  date_order: "Does the day or the month come first?",
  decimal_mark: "Which is the decimal mark?",
  timezone: "Whose clocks do the times follow?",
};
const WORDS = { ignore: "Do not read it", dmy: "Day first", mdy: "Month first" };

function question({ setting, choices, file, place, field: column, message }, model) {
  const header = setting.match(/^columns\.[^.]+\.(.*)$/s)?.[1];
  const text = (choice) => WORDS[choice] ?? (header ? choice : choice.replaceAll("; ", " + "));
  // Leaving a column out is the commonest answer, and the list of fields is long.
  const ordered = [...choices.filter((one) => one === "ignore"), ...choices.filter((one) => one !== "ignore")];
  const options = [["", "Choose…"], ...ordered.map((choice) => [choice, text(choice)])];
  const where = [file, place, column].filter(Boolean).join(", ");
  const label = header ? `What is “${header}”?` : (LABELS[setting] ?? setting);
  return select(label, model, options, { help: `${where}: ${message}.` });
}

/** A form for the problems that a setting mends. `answered` is given the settings. */
export const questions = component((problems, answers, answered) => {
  const isFirst = (problem) => problems.find(({ setting }) => setting === problem.setting) === problem;
  const asked = problems.filter((problem) => problem.setting && isFirst(problem));
  const others = problems.filter(({ setting }) => !setting);
  const models = asked.map(({ setting, choices }) => entry(choices.includes(answers[setting]) ? answers[setting] : ""));

  async function send() {
    for (const model of models) if (!model.text) model.complaint = "Choose one.";
    if (await showFirstFault(".questions")) return;
    answered(Object.fromEntries(asked.map(({ setting }, index) => [setting, models[index].text])));
  }

  return () =>
    h(
      ".notice.stack.questions",
      h("strong", `${count(asked.length, "question")} about your tables`),
      h(
        ".fields",
        asked.map((problem, index) => question(problem, models[index])),
      ),
      others.length > 0 &&
        h(
          "details",
          h("summary", `${count(others.length, "other problem")}, which the answers may settle`),
          list(others.map(problemText)),
        ),
      h(".row", button("Read it again", send)),
    );
});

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
      h(".row", button("Answer again", reset)),
    )
  );
}
