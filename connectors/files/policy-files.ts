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

async function filesAt(path: string): Promise<string[]> {
  if (path === STANDARD_INPUT || !(await isFolder(path))) return [path];
  const files = await filesUnder(path, new Set());
  if (files.length > 0) return files;
  throw new FileError(path, undefined, "this folder holds no policy; add a .yaml, .yml or .json file, or name another");
}

async function filesUnder(folder: string, visited: Set<string>): Promise<string[]> {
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
    if (await isFolder(path)) files.push(...(await filesUnder(path, visited)));
    else if (POLICY_NAME.test(name) && !TEST_CASES_NAME.test(name)) files.push(path);
  }
  return files;
}

// Leaves it to the reading of the file to say what is wrong with a path.
function realPathOf(path: string): Promise<string> {
  return realpath(path).catch(() => path);
}
