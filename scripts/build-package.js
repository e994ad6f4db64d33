/** Bundles the library and the command into dist/, with type declarations and the licences of what is bundled. */
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Development dependencies that the source imports are bundled, which saves loading hundreds of small files. */
const external = Object.keys({
  ...manifest.dependencies,
  ...manifest.optionalDependencies,
  ...manifest.peerDependencies,
});

export const bundling = {
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external,
  // Bundled CommonJS packages load Node's own modules through require.
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
};

function writeNotices(metafile) {
  const used = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  const folders = new Set(used.map((path) => /^(.*node_modules\/(@[^/]+\/)?[^/]+)/.exec(path)?.[1]).filter(Boolean));
  const packagesByText = new Map();
  for (const folder of [...folders].sort()) {
    for (const file of readdirSync(folder).filter((name) => /^(licen[sc]e|notice)/i.test(name))) {
      const text = readFileSync(`${folder}/${file}`, 'utf8').trim();
      packagesByText.set(text, [...(packagesByText.get(text) ?? []), folder.replace(/.*node_modules\//, '')]);
    }
  }
  const notices = [...packagesByText].map(([text, packages]) => `${packages.join(', ')}\n\n${text}\n`);
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices.join(`\n${'='.repeat(80)}\n\n`));
}

export async function buildPackage() {
  const entryPoints = {
    index: 'src/index.ts',
    cli: 'src/cli/main.ts',
    runner: 'src/sweep/runner-process.ts',
    reader: 'src/io/reader-thread.ts',
  };
  rmSync('dist', { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints,
    outdir: 'dist',
    ...bundling,
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'none',
    metafile: true,
  });
  writeFileSync('dist/cli.js', `#!/usr/bin/env node\n${readFileSync('dist/cli.js', 'utf8')}`);
  chmodSync('dist/cli.js', 0o755);
  writeNotices(metafile);
}

export function buildTypes() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: [0, 2, 2],
  });
}
