import { chromium, type Locator } from "playwright-core";
import { afterAll, onTestFinished } from "vitest";

export const PHONE = { viewport: { width: 390, height: 700 }, isMobile: true };

/** Starts a browser for a test file. The result opens a tab for one test. */
export async function startBrowser() {
  const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
  afterAll(() => browser.close());
  return async (options = {}) => {
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    return page;
  };
}

/** Clicks a link, and waits for the page that it leads to. */
export async function follow(link: Locator) {
  await Promise.all([link.page().waitForEvent("load"), link.click()]);
}

/** Whether a reader sees the element without scrolling. */
export function isInView(element: Locator) {
  return element.evaluate((node) => {
    const { left, top } = node.getBoundingClientRect();
    return node.contains(document.elementFromPoint(left + 5, top + 5));
  });
}
