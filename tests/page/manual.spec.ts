/** The manual that ships with the site. */
import { readdirSync, readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { test } from "./app";
import { expectAccessible } from "./audit";

test("every link into the manual finds its page and its heading", () => {
  const pages = readdirSync("dist/manual").filter((file) => file.endsWith(".html"));
  const sources = ["index.html", ...pages.map((file) => `manual/${file}`)];
  const texts = new Map(sources.map((file) => [`/${file}`, readFileSync(`dist/${file}`, "utf8")]));
  const links = [...texts].flatMap(([path, text]) =>
    Array.from(
      text.matchAll(/<a [^>]*href="(?!http|\.\.\/")(.*?)"/g),
      ([, href = ""]) => new URL(href, `file://${path}`),
    ),
  );
  expect(links.length).toBeGreaterThan(100);
  const leads = ({ pathname, hash }: URL) =>
    texts.get(pathname)?.includes(hash && `id="${decodeURIComponent(hash.slice(1))}"`);
  expect(links.filter((link) => !leads(link)).map(String)).toEqual([]);
});

test("the syntax follows the model's language, and each tab says what it shows", async ({ app, page }) => {
  const title = page.frameLocator("#syntax iframe").locator("h1");
  await page.getByRole("button", { name: "Syntax" }).click();
  await expect(title).toContainText("Kepler");
  await page.locator("#example").selectOption("tandem-queue.modest");
  await expect(title).toContainText("Modest");
  await expect(app.text).toBeInViewport();
  await page.getByRole("button", { name: "Hide" }).click();

  const manual = readFileSync("dist/manual/page.html", "utf8");
  for (const tab of await page.getByRole("tab").all()) {
    await tab.click();
    const more = page.getByRole("link", { name: `More on ${await tab.textContent()}` });
    expect(manual).toContain(`id="${(await more.getAttribute("href"))?.split("#")[1]}"`);
  }
  await page.goto(new URL("manual/modest.html", page.url()).href);
  await expectAccessible(page, "html", ["serious", "critical"]);
});
