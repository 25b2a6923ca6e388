// Prints the PASS, FAIL and NOTE lines that run.sh counts.
import { sh } from "./shell.ts";

interface Test {
  suite: string;
  name: string;
  parameters: string;
  body(): Promise<unknown>;
}

const tests: Test[] = [];
let title = "";
let cleanUps = new AsyncDisposableStack();

const oneLine = (text: string) =>
  text
    .trim()
    .replace(/\s*\n\s*/g, " | ")
    .slice(0, 600);

export const note = (text: string) => console.log(`NOTE ${title}: ${oneLine(text)}`);

export const check = (what: string, ok: unknown, detail = "") =>
  console.log(`${ok ? "PASS" : "FAIL"} ${title}: ${what}${detail && ` [${oneLine(detail)}]`}`);

/** Each test has a virtual SPI controller of its own, loaded with `parameters`. */
export const test = (suite: string, name: string, parameters: string, body: Test["body"]) =>
  tests.push({ suite, name, parameters, body });

export const afterTest = (cleanUp: () => Promise<void>) => cleanUps.defer(cleanUp);

export async function runTests(suite: string, only: RegExp): Promise<void> {
  for (const { name, parameters, body } of tests.filter((each) => each.suite === suite && only.test(each.name))) {
    title = name;
    try {
      const problem = await sh(`insmod /modules/vspi.ko ${parameters}`);
      if (problem) throw new Error(problem);
      await body();
    } catch (error) {
      check("ran to its end", false, String(error));
      console.log(await sh("dmesg | tail -40"));
    }
    await cleanUps.disposeAsync();
    cleanUps = new AsyncDisposableStack();
    await sh("rmmod vspi");
  }
  title = "kernel";
  const trouble = await sh("dmesg | grep -E 'WARNING:|BUG:|Oops|segfault|traps:'");
  check("no warning or oops", trouble === "", trouble);
}
