import { chromium } from 'playwright-core';
import { debianTool } from './debian-tools.js';

export function launchBrowser() {
  const { path, env } = debianTool('chromium');
  const offline = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
  return chromium.launch({ executablePath: path, env, args: ['--disable-gpu', '--no-first-run', ...offline] });
}
