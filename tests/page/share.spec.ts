import { createHash } from "node:crypto";
import { expect } from "@playwright/test";
import type { Settings } from "../../www/engine/protocol";
import { decode, encode, type Link } from "../../www/share/link";
import { AWKWARD, digits, test, Visitor } from "./visitor";

async function linkIn(url: string): Promise<Link> {
  return (await decode(new URL(url).hash)) as Link;
}

const ENDINGS: [string, Settings][] = [
  ["precision", { within: 1000, precision: 0.1 }],
  ["precision", { at: 300, precision: 0.2 }],
  ["cancelled", { within: 1000, method: "restart", precision: 1e-6, max_seconds: 1e6 }],
  ["runs", { within: 1000, method: "crude", confidence: 0.99, runs: 20_000 }],
];

for (const [stop, settings] of ENDINGS) {
  test(`a fresh profile reproduces a run of ${JSON.stringify(settings)}`, async ({ visitor, browser }) => {
    await visitor.open({ ...AWKWARD, settings: { ...settings, seed: 3 } });
    await visitor.runButton.click();
    if (stop === "cancelled") {
      await expect(visitor.page.locator("#json")).toContainText(/"nonzero_runs": ?[1-9]/);
      await visitor.press("Cancel");
    }
    const original = await visitor.result();
    expect(original.stop).toBe(stop);
    const url = await visitor.share();

    const reviewer = new Visitor(await browser.newPage(), visitor.host);
    await reviewer.page.goto(url);
    await expect(reviewer.claim).toContainText("author claims");
    await expect(reviewer.claim).toContainText("Not checked yet");
    await expect(reviewer.runButton).toBeEnabled();
    expect(await reviewer.export("Save the model")).toBe(AWKWARD.text);
    expect(digits(await reviewer.run())).toEqual(digits(original));
    await expect(reviewer.claim).toContainText("Reproduced digit for digit");
    await reviewer.page.close();
  });
}

test("a claim is compared by interval across releases, and exposed within one", async ({ visitor }) => {
  await visitor.open(AWKWARD);
  const { release, estimate, runs, nonzero_runs } = await visitor.run();
  const link = await linkIn(await visitor.share());
  for (const [from, factor, verdict] of [
    ["0.0.1", 1.01, /Consistent.*release 0\.0\.1.*by interval/],
    ["0.0.1", 5, /At odds/],
    [release, 1.01, /Not reproduced/],
  ] as const) {
    const claimed = estimate * factor;
    const interval = { lower: claimed * 0.9, upper: claimed * 1.1, confidence: 0.95 };
    await visitor.open({
      ...link,
      claim: { release: from, estimate: claimed, ...interval, runs, nonzero_runs },
    });
    await expect(visitor.claim).toContainText("Not checked yet");
    await visitor.runButton.click();
    await expect(visitor.claim).toContainText(verdict);
  }
  await visitor.page.locator("#time").fill("500");
  await visitor.runButton.click();
  await expect(visitor.claim).toContainText("another query");
});

test("a claim that release 0.1.0 made by guided sampling is marked as perhaps too low", async ({
  visitor,
}) => {
  await visitor.open(AWKWARD);
  const { release, estimate, lower, upper, confidence, runs, nonzero_runs } = await visitor.run();
  const link = await linkIn(await visitor.share());
  for (const [from, method, isMarked] of [
    ["0.1.0", "guided", true],
    ["0.1.0", "crude", false],
    [release, "guided", false],
  ] as const) {
    const claim = { release: from, estimate, lower, upper, confidence, runs, nonzero_runs };
    await visitor.open({ ...link, settings: { ...link.settings, method }, claim });
    await expect(visitor.claim).toContainText(`release ${from}`);
    await expect(visitor.claim.getByText("may be far too low")).toHaveCount(Number(isMarked));
  }
});

test("a link with a later release's setting opens without it, and runs", async ({ visitor, page }) => {
  const settings = { ...AWKWARD.settings, later: { depth: 2 } };
  await page.goto(visitor.host.url + (await encode({ ...AWKWARD, settings })));
  await expect(page.locator("#notices .warning")).toContainText("choice of later");
  expect((await visitor.run()).settings).toMatchObject({ ...AWKWARD.settings });
});

test("an edit leaves the link and its result behind", async ({ visitor, page }) => {
  await visitor.open(AWKWARD);
  await visitor.run();
  await page.getByLabel("Model text").press("ControlOrMeta+End");
  await page.keyboard.type("// mine");
  await expect(page).toHaveURL(visitor.host.url);
  const link = await linkIn(await visitor.share());
  expect(link.text).toBe(`${AWKWARD.text}// mine`);
  expect(link.claim).toBeUndefined();
});

test("a cut-off link and a newer one are explained, and the model stays", async ({ visitor, page }) => {
  await visitor.open(AWKWARD);
  const other = await encode({ ...AWKWARD, text: "toplevel Other;" });
  for (const [fragment, message] of [
    [other.slice(0, -9), "cut off"],
    [other.replace("#v1", "#v2"), "newer format"],
  ] as const) {
    await page.goto(visitor.host.url + fragment);
    await expect(page.locator("#notices .error")).toContainText(message);
    expect(await visitor.export("Save the model")).toBe(AWKWARD.text);
  }
});

test("a link too long for mail is offered as a file", async ({ visitor, context }) => {
  const noise = Array.from(
    { length: 60 },
    (_, n) => `// ${createHash("sha256").update(`${n}`).digest("hex")}\n`,
  );
  const long = { ...AWKWARD, name: "<b>.dft", text: AWKWARD.text + noise.join("") };
  await visitor.open(long);
  await visitor.press("Share");
  await expect(visitor.dialog).toContainText("too long for some mail");
  expect(await visitor.save("Save the model")).toBe(long.text);

  const attachment = await context.newPage();
  await attachment.setContent(await visitor.save("Save the link as a file"));
  const href = await attachment.getByRole("link", { name: "Open <b>.dft" }).getAttribute("href");
  expect(await linkIn(href ?? "")).toMatchObject(long);
  await attachment.close();
});

test("on a phone, the claim and Run are in the first screen, and then the number and its cautions", async ({
  visitor,
  page,
}) => {
  await page.setViewportSize({ width: 375, height: 600 });
  const text = "toplevel T; T pand A B; A lambda=1e-3 repair=1; B lambda=1e-3 repair=1;";
  const claim = {
    release: "0.2.0",
    estimate: 0.002,
    lower: 0.001,
    upper: 0.003,
    confidence: 0.95,
    runs: 9,
    nonzero_runs: 5,
  };
  await visitor.open({ name: "pair.dft", text, settings: { at: 1000 }, claim });
  await expect(visitor.claim).toBeInViewport({ ratio: 1 });
  await expect(visitor.runButton).toBeInViewport({ ratio: 1 });
  await visitor.run();
  await expect(page.locator("#caution-count")).toBeInViewport();
  await expect(page.locator("#warnings")).toBeInViewport();
  await visitor.press("Choose a reading");
  await expect(page.locator("#reading")).toBeFocused();
});
