/** Each source folder, and what it may import besides itself. */
const MAY_IMPORT = {
  daemon: ['hil-sim', 'link', 'planner', 'interpolator', 'geometry', 'config'],
  // The simulator judges the rest, so it may share the link's wire format but none of the algorithms.
  'hil-sim': ['link', 'geometry', 'config'],
  link: ['interpolator', 'geometry', 'config'],
  planner: ['geometry', 'config'],
  interpolator: ['geometry', 'config'],
  geometry: [],
  config: [],
};

const folders = (names) => `^(${names.join('|')})/`;
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...Object.entries(MAY_IMPORT).map(([folder, allowed]) =>
      rule(
        `${folder}-imports-downwards`,
        { path: folders([folder]) },
        {
          dependencyTypes: ['local'],
          pathNot: folders([folder, ...allowed]),
        },
      ),
    ),
    rule('simulator-shares-no-algorithm', { path: '^hil-sim/' }, { path: '^(interpolator|planner)/', reachable: true }),
    rule(
      'core-does-no-io',
      { path: folders(['planner', 'interpolator', 'geometry', 'config']) },
      { dependencyTypes: ['core'], path: '^(node:)?(fs|net|https?|dgram|child_process|worker_threads|timers)(/|$)' },
    ),
    rule('no-cycles', {}, { circular: true }),
    rule('no-unresolved', {}, { couldNotResolve: true }),
    // What the browser runs is bundled by the build, so its packages need not be installed with arcmill.
    rule('only-runtime-dependencies', { pathNot: '^daemon/web/' }, { dependencyTypes: ['npm-dev', 'npm-no-pkg'] }),
    rule('browser-code-stays-out-of-node', { pathNot: '^daemon/web/' }, { path: '^daemon/web/' }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsConfig: { fileName: 'tsconfig.json' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
