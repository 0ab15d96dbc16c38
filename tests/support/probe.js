// Runs a test's probe() once the page has settled, and leaves its answer for browser.cpp.
addEventListener("load", async () => {
  // The browser's clock is virtual: it skips ahead whenever the page has nothing left to do.
  await new Promise((resolve) => setTimeout(resolve, 1000));
  const answer = await probe().catch((error) => console.error(`probe: ${error}`));
  document.querySelectorAll("script, style, noscript").forEach((element) => element.remove());
  const carrier = document.createElement("script");
  carrier.type = "text/plain";
  carrier.textContent = JSON.stringify(answer ?? null).replaceAll("</", "<\\/");
  document.body.append(carrier);
});
