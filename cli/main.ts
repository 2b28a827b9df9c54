#!/usr/bin/env node
import { createRequire } from 'node:module';
import type * as Program from './program.js';

// Finding and loading hundreds of modules takes longer than most commands' work, so they run from a bundle.
const { runCli } = createRequire(import.meta.url)('../bundle/program.js') as typeof Program;
await runCli();
