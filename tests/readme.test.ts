import { existsSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { runCli } from "./support/cli.js";

const ROOT = new URL("../", import.meta.url);
const read = (path: string | URL): string => readFileSync(new URL(path, ROOT), "utf8");
const readme = read("README.md");
const pages = readdirSync(new URL("docs/", ROOT)).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []));

function block(language: string): string {
  return new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "ms").exec(readme)?.[1] ?? "";
}

function anchorsOf(page: string): string[] {
  return [...page.matchAll(/^#+ (.*)$/gm)].map(([, title = ""]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

describe("the README", () => {
  it("shows the example's policy as it is", () => {
    expect(block("yaml")).toBe(read("examples/policy.yaml"));
  });

  it("shows what its example prints", async () => {
    const [command = "", ...output] = block("console").split("\n");
    const args = command.replace("$ npx graphwarden ", "").split(" ");
    expect(await runCli(args, { cwd: fileURLToPath(ROOT) })).toEqual({
      status: 0,
      stdout: output.join("\n"),
      stderr: "",
    });
  });

  it("lists every page of the docs", () => {
    expect(pages.filter((page) => !readme.includes(`](${page})`))).toEqual([]);
  });
});

it.each(["README.md", ...pages])("%s has no broken link", (page) => {
  const prose = read(page).replace(/^```.*?^```$|`[^`\n]*`/gms, "");
  const links = [...prose.matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link = ""]) => link);
  const isBroken = (link: string): boolean => {
    const target = new URL(link, new URL(page, ROOT));
    return !existsSync(target) || (target.hash !== "" && !anchorsOf(read(target)).includes(target.hash.slice(1)));
  };
  expect(links.filter(isBroken)).toEqual([]);
});
