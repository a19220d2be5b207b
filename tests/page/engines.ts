/** Firefox and WebKit as they are installed. Playwright drives only its own builds of them. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect } from "@playwright/test";
import { launch } from "puppeteer-core";

export interface Tab {
  goto(url: string): Promise<unknown>;
  evaluate(expression: string): Promise<unknown>;
  close(): Promise<void>;
}

export interface Engine {
  name: string;
  isInstalled(): boolean;
  open(): Promise<Tab>;
}

/** The text of the element with this id, or none while the page reloads. */
export function textOf(tab: Tab, id: string): Promise<string> {
  return tab.evaluate(`document.getElementById("${id}")?.textContent ?? ""`).then(String, () => "");
}

export const firefox: Engine = {
  name: "Firefox",
  isInstalled: () => spawnSync("scripts/firefox", ["--version"]).status === 0,
  async open() {
    const browser = await launch({
      browser: "firefox",
      executablePath: "scripts/firefox",
      timeout: 0,
      networkEnabled: false,
      // With no names and no proxy, its own services cannot reach the network.
      extraPrefsFirefox: { "network.dns.disabled": true, "network.proxy.type": 0 },
    });
    const page = await browser.newPage();
    return {
      // A page that reloads itself may never report the first load, so nothing waits for that.
      goto: (url) => page.evaluate(`void setTimeout(() => location.assign(${JSON.stringify(url)}))`),
      evaluate: (expression) => page.evaluate(expression),
      close: () => browser.close(),
    };
  },
};

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export const webkit: Engine = {
  name: "WebKit",
  isInstalled: () =>
    spawnSync("sh", ["-c", "command -v WebKitWebDriver && command -v xvfb-run"]).status === 0,
  async open() {
    const port = await freePort();
    const driver = spawn("xvfb-run", ["-a", "WebKitWebDriver", "--host=127.0.0.1", `--port=${port}`], {
      detached: true,
      stdio: "ignore",
      // Safari has shared memory, which WebKitGTK leaves off.
      env: { ...process.env, JSC_useSharedArrayBuffer: "1" },
    });
    const stop = (): void => {
      process.off("exit", stop);
      if (driver.pid && driver.exitCode === null) process.kill(-driver.pid);
    };
    process.on("exit", stop);

    const send = async (method: string, path: string, body?: object) => {
      const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
      const { value } = await response.json();
      if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
      return value;
    };
    await expect(() => send("GET", "/status")).toPass({ timeout: 60_000 });
    const capabilities = { alwaysMatch: { pageLoadStrategy: "none" } };
    const session = `/session/${(await send("POST", "/session", { capabilities })).sessionId}`;
    return {
      goto: (url) => send("POST", `${session}/url`, { url }),
      evaluate: (expression) =>
        send("POST", `${session}/execute/sync`, { script: `return ${expression}`, args: [] }),
      close: () => send("DELETE", session).finally(stop),
    };
  },
};
