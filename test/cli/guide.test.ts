import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newFolder, writeFiles } from '../support/files.js';
import { cleanEnv, cliPath, projectRoot, start } from '../support/processes.js';

test("the guide's commands work as printed, and print what it shows", {
  tags: ['long'],
  timeout: 400_000,
}, async () => {
  const guide = readFileSync(join(projectRoot, 'docs/guide.md'), 'utf8');
  const [cwd, bin] = [newFolder('guide'), writeFiles({})];
  symlinkSync(cliPath, join(bin, 'spinmill'));
  const env = { ...cleanEnv(), PATH: `${bin}:${process.env.PATH}`, SPINMILL_HOME: join(cwd, 'tide') };
  let printed = '';
  let link = '';
  for (const [, kind, text] of guide.matchAll(/^```(sh|text)\n(.*?)^```/gms)) {
    if (kind === 'text') for (const line of text.trim().split('\n')) expect(printed).toContain(line);
    else if (text === 'spinmill up\n') {
      const up = start('spinmill', ['up'], { cwd, env });
      onTestFinished(() => up.stop());
      await up.printed('Spinmill is up');
    } else {
      const { code, stdout, stderr } = await start('bash', ['-ec', text], { cwd, env }).done;
      expect(code, text + stdout + stderr).toBe(0);
      printed = stdout;
      link = /http\S+\/link\/\S+/.exec(stdout)?.[0] ?? link;
    }
  }
  expect(readFileSync(join(cwd, 'payouts.xml'), 'utf8')).toContain('<CtrlSum>1000.00</CtrlSum>');
  expect(readdirSync(join(cwd, 'statements')).length).toBeGreaterThan(1);
  const cookie = (await fetch(link, { redirect: 'manual' })).headers.get('set-cookie').split(';')[0];
  const me = await (await fetch(new URL('/api/me', link), { headers: { cookie } })).json();
  expect(me).toMatchObject({ payee_id: 'FERN', name: 'Fern Records' });
});
