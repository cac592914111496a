// What a user does in code-server, and what a stranger may try from outside.
import { request } from "node:http";
import type { FrameLocator, Page } from "playwright-core";
import { expect, vi } from "vitest";

/** The editor within `outer`, which shows a session's own page. */
export function editorIn(page: Page, outer: Page | FrameLocator = page) {
  const frame = outer.frameLocator('iframe[title="Editor"]');
  const { keyboard } = page;

  async function command(title: string) {
    await frame.locator(".part.statusbar").click();
    // The list closes whenever another part of the editor takes the focus.
    await vi.waitFor(async () => {
      await keyboard.press("F1");
      await frame.locator(".quick-input-box input").fill(`>${title}`, { timeout: 5000 });
      await frame
        .locator(".quick-input-list")
        .getByText(title, { exact: true })
        .first()
        .click({ timeout: 5000 });
    }, 60_000);
  }

  return {
    frame,
    command,
    file: (name: string) => frame.getByRole("treeitem", { name, exact: true }),

    /** Adds a line to the end of a file, and saves it. */
    async append(name: string, line: string) {
      await frame.getByRole("treeitem", { name, exact: true }).dblclick();
      await frame.locator(`.monaco-editor[data-uri$="/${name}"] .view-lines`).click();
      await keyboard.press("Control+End");
      await keyboard.insertText(line);
      await keyboard.press("Control+s");
    },

    /** Opens a new terminal. The result runs a line in it, and waits for some output. */
    async terminal() {
      const before = await frame.locator(".terminal-wrapper.active").elementHandles();
      await command("Terminal: Create New Terminal");
      for (const old of before) await old.waitForElementState("hidden");
      const rows = frame.locator(".terminal-wrapper.active .xterm-rows");
      await expect.poll(() => rows.innerText()).toMatch(/[$#]\s*$/);
      return async (line: string, expected: string) => {
        await rows.click({ force: true });
        await keyboard.type(`${line}\n`);
        await expect.poll(async () => (await rows.allTextContents()).join()).toContain(expected);
      };
    },
  };
}

/** With these, the terminal's text is in the page, and the editor draws less. */
export const TESTABLE = {
  "terminal.integrated.gpuAcceleration": "off",
  "workbench.startupEditor": "none",
  "workbench.reduceMotion": "on",
};

export const WEBSOCKET = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==",
};

/** The answer to a request with just these headers. That to an upgrade has its `socket`. */
export const knock = (url: string, headers: object = {}, method = "GET") =>
  new Promise((resolve, reject) => {
    const answered = ({ statusCode: status, headers }, socket?) =>
      resolve({ status, headers, socket });
    request(url, { method, headers, agent: false }, (response) => answered(response.resume()))
      .on("upgrade", answered)
      .on("error", reject)
      .end();
  });
