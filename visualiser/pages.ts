// The few files of the visualiser that need no bundling.

/** `root` leads from the page's own folder to the top. */
const page = (head: string, body: string, title = "Footlight", root = "") => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="dark">
<title>${title}</title>
<link rel="icon" href="${root}icon.svg">
<link rel="stylesheet" href="${root}style.css">
${head}
<body>${body}</body>
</html>
`;

const signIn = (note: string) =>
  page(
    "",
    `<form class="sign-in card" method="post">
<h1><img src="icon.svg" alt="" width="24" height="24"> Footlight</h1>
<label class="field"><span>Token</span><input name="token" type="password" autocomplete="current-password" required autofocus></label>
${note}
<button class="primary">Sign in</button>
</form>`,
  );

export const manualPage = (title: string, html: string, root: string): string =>
  page(
    "",
    `<div class="manual">
<header><a href="${root}manual/README.md">Footlight's manual</a><a href="${root}">Open the gateway</a></header>
<article>${html}</article>
</div>`,
    title,
    root,
  );

export const PAGES: Record<string, string> = {
  "/index.html": page(
    '<script type="module" src="main.js"></script>',
    "<noscript>This page needs JavaScript.</noscript>",
  ),
  "/sign-in.html": signIn('<p class="dim">It is the <code>token</code> under <code>[web]</code> in the config.</p>'),
  "/refused.html": signIn('<p class="bad" role="alert">That is not the token.</p>'),
  "/icon.svg": `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="#f2b544">
<path d="M4 22a8 8 0 0 1 16 0z"/><path d="M12 10V2M7 11 3 5M17 11l4-6" stroke="#f2b544" stroke-width="2.4" stroke-linecap="round"/></svg>
`,
};
