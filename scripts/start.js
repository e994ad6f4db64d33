/** `npm start`: builds, then runs the command line; without arguments, on the octane example. */
const [, , ...args] = process.argv.splice(0);
process.argv.push(process.execPath, 'farout');
await import('./build.js');

if (args.length === 0) process.argv.push('detect', 'examples/octane.csv', '--format', 'table');
else {
  process.argv.push(...args);
  process.chdir(process.env.INIT_CWD ?? '.');
}
await import('../dist/cli.js');
