/** Accessibility, as axe judges it. */
import AxeBuilder from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";

/** Audits what `selector` finds, in the light theme and in the dark one, for violations of these or all impacts. */
export async function expectAccessible(page: Page, selector: string, impacts?: string[]): Promise<void> {
  await expect(page.locator(selector)).toBeVisible();
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    // The other mode opens a tab for each audit, for the sake of frames that the page does not have.
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().include(selector).analyze();
    const counted = violations.filter(({ impact }) => impacts?.includes(impact ?? "") ?? true);
    expect(counted, colorScheme).toEqual([]);
  }
}
