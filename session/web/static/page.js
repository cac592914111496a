// The page around the editor. It turns tokens into a cookie, and shows the banners.
const INTERVAL = 2000;
const PORTAL_ZOOM = 1.2;

const inPortal = parent !== window;
const [banners, note] = ["banners", "note"].map((id) => document.getElementById(id));
const dismissed = new Set();
let editor;
let active = true;
let watching = false;

const post = (path, headers) => fetch(path, { method: "POST", headers }).catch(() => undefined);
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`;

function bannersOf({ undeployed, deployment, autoCommit, warnings }) {
  const [have, them] = undeployed.length > 1 ? ["have", "them"] : ["has", "it"];
  return [
    undeployed.length > 0 &&
      `${undeployed.join(", ")} ${have} changed since ${deployment} was deployed. Deploy ${them} for the change to take effect.`,
    autoCommit && autoCommit.reason !== "Pushed" && sentence(autoCommit.message),
    ...warnings,
  ].filter(Boolean);
}

function showBanners(texts) {
  for (const text of dismissed) if (!texts.includes(text)) dismissed.delete(text);
  const wanted = texts.filter((text) => !dismissed.has(text));
  const shown = Array.from(banners.children, (banner) => banner.firstChild.data);
  if (wanted.join("\n") === shown.join("\n")) return;
  banners.replaceChildren();
  for (const text of wanted) {
    const button = Object.assign(document.createElement("button"), { textContent: "Dismiss" });
    button.onclick = () => showBanners(dismissed.add(text) && texts);
    banners.appendChild(document.createElement("p")).append(text, button);
  }
}

function openEditor(zoom = inPortal ? PORTAL_ZOOM : 1) {
  editor = Object.assign(document.createElement("iframe"), { title: "Editor", src: "/" });
  editor.style.setProperty("--zoom", zoom);
  editor.onload = () => {
    for (const type of ["keydown", "pointerdown", "wheel"]) {
      editor.contentWindow.addEventListener(type, () => (active = true), true);
    }
    editor.focus();
  };
  note.replaceWith(editor);
}

function showProblem(text) {
  if (editor) showBanners([text]);
  else note.textContent = text;
}

async function watch() {
  const query = active ? "?active" : "";
  active = false;
  const response = await post(`view${query}`);
  const view = response?.ok ? await response.json().catch(() => undefined) : undefined;
  setTimeout(watch, INTERVAL);
  if (response?.status === 401) {
    showProblem("Open this session from the portal, or with the link that sluice session printed.");
  } else if (!view) showProblem("The session does not answer.");
  else {
    showBanners(bannersOf(view));
    if (view.step) note.textContent = `${sentence(view.step).slice(0, -1)}…`;
    else if (!view.editor) note.textContent = "This session runs without an editor.";
    else if (!editor) openEditor(view.zoom);
  }
}

async function enter(token) {
  if (token) await post("token", { authorization: `Bearer ${token}` });
  if (!watching) watch();
  watching = true;
}

if (inPortal) {
  // A token proves itself, so the parent's origin need not be known. Without one, nothing shows.
  addEventListener("message", async ({ source, data }) => {
    if (source !== parent || typeof data?.token !== "string") return;
    if ((await post("token", { authorization: `Bearer ${data.token}` }))?.ok) enter();
  });
} else {
  const enterByLink = () => {
    enter(location.hash.slice(1));
    history.replaceState(null, "", location.pathname);
  };
  addEventListener("hashchange", enterByLink);
  enterByLink();
}
