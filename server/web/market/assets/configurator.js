// Talks to a seller's parameter configuration tool in a frame. The tool only
// fills in the form: the server checks the values as it does typed ones.
"use strict";
const dialog = document.getElementById("configurator");
const button = document.getElementById("configure");
const complaint = dialog.querySelector("[role=alert]");
// The tool neither learns nor sets passwords.
const parameters = JSON.parse(dialog.querySelector("script").textContent).filter(p => p.valueType !== "PWD");
let frame = null;

const inputOf = p => button.form.elements.namedItem("p." + p.id);

function currentValue(p) {
  const input = inputOf(p);
  if (!input) return p.value;
  return p.valueType === "BOOLEAN" ? String(input.checked) : input.value;
}

function accepts(p, value) {
  if (value === "") return !p.mandatory;
  switch (p.valueType) {
    case "BOOLEAN": return /^(true|false)$/i.test(value);
    case "ENUMERATION": return (p.options ?? []).some(option => option.id === value);
    case "STRING": return value.length <= 255;
  }
  if (!/^-?\d{1,19}$/.test(value)) return false;
  const limit = 2n ** (p.valueType === "INTEGER" ? 31n : 63n);
  const least = p.minValue ?? (p.valueType === "DURATION" ? 0n : -limit);
  return BigInt(value) >= BigInt(least) && BigInt(value) <= BigInt(p.maxValue ?? limit - 1n);
}

function ask(values) {
  const request = { messageType: "CONFIG_REQUEST", locale: dialog.dataset.locale, parameters: values };
  frame.contentWindow.postMessage(JSON.stringify(request), dialog.dataset.origin);
}

function finish(answered) {
  const values = parameters.map(p => {
    const answer = p.readonly ? undefined : answered.find(a => a?.id === p.id);
    const value = answer ? String(answer.value ?? "") : currentValue(p);
    return { ...p, value, valueError: !p.readonly && !accepts(p, value) };
  });
  const wrong = values.filter(p => p.valueError);
  if (wrong.length > 0) {
    complaint.textContent = "Please correct: " + wrong.map(p => p.description).join(", ");
    complaint.hidden = false;
    ask(values);
    return;
  }
  for (const p of values.filter(p => !p.readonly)) {
    if (p.valueType === "BOOLEAN") inputOf(p).checked = p.value.toLowerCase() === "true";
    else inputOf(p).value = p.value;
  }
  dialog.close();
}

function read(data) {
  try {
    return typeof data === "string" ? JSON.parse(data) : data;
  } catch {
    return null;
  }
}

addEventListener("message", event => {
  if (!frame || event.source !== frame.contentWindow || event.origin !== dialog.dataset.origin) return;
  const message = read(event.data);
  if (message?.messageType === "INIT_MESSAGE") {
    frame.width = Number(message.screenWidth) || frame.width;
    frame.height = Number(message.screenHeight) || frame.height;
    ask(parameters.map(p => ({ ...p, value: currentValue(p), valueError: false })));
  } else if (message?.messageType === "CONFIG_RESPONSE") {
    if (message.responseCode === "CONFIGURATION_FINISHED" && Array.isArray(message.parameters)) finish(message.parameters);
    else dialog.close();
  }
});

button.hidden = false;
button.addEventListener("click", () => {
  frame?.remove();
  frame = Object.assign(document.createElement("iframe"), { title: "Configuration tool", width: 600, height: 400 });
  frame.sandbox = "allow-scripts allow-same-origin allow-forms";
  frame.src = dialog.dataset.tool;
  complaint.hidden = true;
  dialog.append(frame);
  dialog.showModal();
});
document.getElementById("close-configurator").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => {
  if (dialog.open) return;
  frame?.remove();
  frame = null;
});
