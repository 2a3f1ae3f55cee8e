// Creates elements and shows messages. Text is never inserted as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Returns a button that reports the error of its action, if there is one.
export function button(label, action, properties = {}) {
  return element("button", { type: "button", onclick: reporting(action), ...properties }, label);
}

export const reporting = (action) => async (event) => {
  report(null);
  try {
    await action(event);
  } catch (error) {
    report(error);
  }
};

// Replaces the children of a list. The focus stays on the control of the same `name`, or on the list.
export function fill(parent, children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  parent.replaceChildren(...children);
  if (!focused || focused === parent) return;
  const again = [...parent.querySelectorAll("[name]:enabled")].find(({ name }) => name === focused.name);
  if (!again) parent.tabIndex = -1;
  (again ?? parent).focus({ preventScroll: true });
}

// Sets the text of a live region only if it differs, so that it is not read out again.
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export function report(error) {
  byId("problem").hidden = !error;
  setText("problem-text", error?.message ?? "");
}

let noticeTimer;

// Shows for some seconds what has been done.
export function notify(text) {
  byId("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId("notice").replaceChildren(), 6000);
}

// Asks a question in a modal dialog, and resolves to whether the answer was `action`.
export function ask(question, action) {
  const dialog = byId("question");
  byId("question-text").textContent = question;
  byId("agree").textContent = action;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => { dialog.onclose = () => resolve(dialog.returnValue === "agree"); });
}
