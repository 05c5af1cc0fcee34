import { existsSync } from "node:fs";
import { readdir, realpath } from "node:fs/promises";
import { join } from "node:path";
import { isFolder } from "./bytes.js";
import { explained, FileError, STANDARD_INPUT } from "./errors.js";
import { readText } from "./text.js";

export interface PolicyFile {
  readonly file: string;
  readonly text: string;
}

const POLICY_NAME = /\.(ya?ml|json)$/i;
const TEST_CASES_NAME = /\.test\.[^./\\]+$/i;

export async function readPolicyFiles(paths: readonly string[]): Promise<PolicyFile[]> {
  const read: PolicyFile[] = [];
  for (const file of await findPolicyFiles(paths)) read.push({ file, text: await readText(file) });
  return read;
}

/** In the order given, a folder's files sorted by name. A file that is reached twice is listed once. */
export async function findPolicyFiles(paths: readonly string[]): Promise<string[]> {
  const fileByRealPath = new Map<string, string>();
  for (const path of paths) {
    for (const file of await filesAt(path)) {
      const real = await realPathOf(file);
      if (!fileByRealPath.has(real)) fileByRealPath.set(real, file);
    }
  }
  const files = [...fileByRealPath.values()];
  // `policies/*.yaml` in a shell names the test cases too. Named alone, they must not pass for an empty policy.
  const policies = files.filter((file) => !TEST_CASES_NAME.test(file));
  if (policies.length === 0 && files[0] !== undefined) {
    throw new FileError(files[0], undefined, "a *.test.* file holds test cases; name the policy, or rename the file");
  }
  return policies;
}

/** A folder gives all its files of test cases, and a policy file the one beside it. */
export async function findTestFiles(paths: readonly string[]): Promise<string[]> {
  const files = new Set<string>();
  for (const path of paths) {
    const beside = TEST_CASES_NAME.test(path) ? [] : siblings(path.replace(POLICY_NAME, ".test"));
    const found = (await isFolder(path))
      ? await filesUnder(path, new Set(), true)
      : beside.length > 0
        ? beside
        : [path];
    if (found.length === 0)
      throw new FileError(path, undefined, "this folder holds no test cases; add a file such as policy.test.yaml");
    for (const file of found) files.add(file);
  }
  return [...files];
}

export function policyBeside(testFile: string): string {
  const [policy] = siblings(testFile.replace(TEST_CASES_NAME, ""));
  if (policy === undefined)
    throw new FileError(testFile, undefined, 'no policy lies beside these cases; name one under "policy", or with -p');
  return policy;
}

function siblings(stem: string): string[] {
  return ["yaml", "yml", "json"].map((ending) => `${stem}.${ending}`).filter((file) => existsSync(file));
}

async function filesAt(path: string): Promise<string[]> {
  if (path === STANDARD_INPUT || !(await isFolder(path))) return [path];
  const files = await filesUnder(path, new Set());
  if (files.length > 0) return files;
  throw new FileError(path, undefined, "this folder holds no policy; add a .yaml, .yml or .json file, or name another");
}

async function filesUnder(folder: string, visited: Set<string>, areCases = false): Promise<string[]> {
  const real = await realPathOf(folder);
  if (visited.has(real)) return [];
  visited.add(real);
  const names = await readdir(folder).catch((error: unknown) => {
    throw explained(error, folder, "read");
  });
  const files: string[] = [];
  // Hidden entries are editors' lock files, `.git`, and the second copy in a Kubernetes ConfigMap.
  for (const name of names.filter((entry) => !entry.startsWith(".")).sort()) {
    const path = join(folder, name);
    if (await isFolder(path)) files.push(...(await filesUnder(path, visited, areCases)));
    else if (POLICY_NAME.test(name) && TEST_CASES_NAME.test(name) === areCases) files.push(path);
  }
  return files;
}

// Leaves it to the reading of the file to say what is wrong with a path.
function realPathOf(path: string): Promise<string> {
  return realpath(path).catch(() => path);
}
