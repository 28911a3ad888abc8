/** Unpacks Debian 13 packages of any architecture into a folder, without root and without touching the host's apt. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { tool, ToolError } from "./command.ts";

export const SUITE = "trixie";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";
const DEBIAN_RELEASES = /^(bullseye|bookworm|trixie|forky|duke|sid|(old)*stable|testing|unstable)$/;

/** Says what to do on a machine that lacks Debian's tools. */
export async function requireDebianTools(): Promise<void> {
  for (const name of ["apt-get", "dpkg-deb"]) {
    await tool(name, ["--version"]).catch(() => {
      throw new ToolError(
        `this task fetches Debian packages with apt-get and dpkg-deb, and ${name} is not installed\n` +
          "hint: run it on Debian, in a Debian container or under WSL; or boot files of your own with -kernel and -initrd",
      );
    });
  }
}

/** The Debian mirror that the machine's apt already uses, unless `$WEMU_DEBIAN_MIRROR` names one. */
async function findMirror(): Promise<string> {
  const chosen = Deno.env.get("WEMU_DEBIAN_MIRROR");
  if (chosen) return chosen;
  const list = async (...filter: string[]): Promise<string[][]> => {
    const format = ["--format", "$(REPO_URI) $(RELEASE)"];
    const lines = await tool("apt-get", ["indextargets", ...format, "Component: main", ...filter]);
    return lines.split("\n").map((line) => line.split(" ")).filter(([, release]) => DEBIAN_RELEASES.test(release));
  };
  const [labelled] = await list("Label: Debian");
  if (labelled) return labelled[0];

  // Labels are known only after an `apt-get update`. Vendors reuse Debian's release names, but seldom its path.
  const configured = (await list("--no-release-info")).map(([uri]) => uri);
  const mirror = configured.find((uri) => uri.endsWith("/debian/")) ?? configured[0];
  if (mirror) return mirror;
  throw new ToolError("apt's sources name no Debian mirror\nhint: set WEMU_DEBIAN_MIRROR to the address of one");
}

/** An apt with a state of its own, in which nothing is installed. It keeps the machine's proxy and transport settings. */
export class Archive {
  private constructor(private readonly state: string) {}

  /** Fetches the package index for `architecture` into a new folder under `work`. */
  static async open(work: string, architecture: string): Promise<Archive> {
    await requireDebianTools();
    const mirror = await findMirror();
    if (!existsSync(KEYRING)) {
      throw new ToolError("Debian's signing keys are missing\nhint: apt-get install debian-archive-keyring");
    }
    const state = await Deno.makeTempDir({ dir: work, prefix: "apt-" });
    for (const folder of ["lists/partial", "archives/partial", "empty"]) {
      await Deno.mkdir(join(state, folder), { recursive: true });
    }
    await Deno.writeTextFile(join(state, "status"), "");
    await Deno.writeTextFile(
      join(state, "sources.list"),
      `deb [arch=${architecture} target=Packages signed-by=${KEYRING}] ${mirror} ${SUITE} main\n`,
    );
    await Deno.writeTextFile(join(state, "apt.conf"), configuration(state, architecture));
    const archive = new Archive(state);
    await archive.#get(["update", "--error-on=any"]);
    return archive;
  }

  /** The first package that `name` depends on: for a metapackage, the one that it stands for. */
  async resolve(name: string): Promise<string> {
    const listing = await tool("apt-cache", ["-c", join(this.state, "apt.conf"), "depends", name], {
      env: { LC_ALL: "C" },
    });
    const match = /Depends: (\S+)/.exec(listing);
    if (!match) throw new ToolError(`Debian's package ${name} depends on no other`);
    return match[1];
  }

  /** Unpacks packages into `root`. No maintainer script runs. */
  async unpack(root: string, packages: string[], options: { dependencies: boolean }): Promise<void> {
    const downloads = join(this.state, "archives");
    const action = options.dependencies ? ["install", "--download-only", "--no-install-recommends"] : ["download"];
    await this.#get(["--yes", ...action, ...packages], downloads);
    const files = [...Deno.readDirSync(downloads)].filter((entry) => entry.name.endsWith(".deb"));
    console.error(`Unpacking ${files.length === 1 ? files[0].name : `${files.length} packages`}`);
    for (const { name } of files) {
      await tool("dpkg-deb", ["--extract", join(downloads, name), root]);
      await Deno.remove(join(downloads, name));
    }
  }

  async #get(args: string[], cwd?: string): Promise<void> {
    await tool("apt-get", ["-c", join(this.state, "apt.conf"), ...args], { cwd, visible: true });
  }
}

function configuration(state: string, architecture: string): string {
  const settings = {
    "Dir::State": state,
    "Dir::State::status": join(state, "status"),
    "Dir::Cache": state,
    "Dir::Etc::SourceList": join(state, "sources.list"),
    "Dir::Etc::SourceParts": join(state, "empty"),
    "Dir::Etc::Preferences": join(state, "preferences"),
    "Dir::Etc::PreferencesParts": join(state, "empty"),
    "APT::Architecture": architecture,
    "APT::Architectures": architecture,
    "APT::Default-Release": "",
    // Under root, apt downloads as another user, who cannot enter a private cache folder.
    "APT::Sandbox::User": "root",
    "Acquire::Retries": "3",
  };
  // The machine's hooks look after the machine's own package lists.
  const hooks = ["Pre-Invoke", "Post-Invoke", "Post-Invoke-Success"].map((hook) => `#clear APT::Update::${hook};\n`);
  return [...hooks, ...Object.entries(settings).map(([key, value]) => `${key} "${value}";\n`)].join("");
}
