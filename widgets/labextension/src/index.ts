/** The course in JupyterLab's Launcher and command palette. */

import { JupyterFrontEnd, JupyterFrontEndPlugin } from '@jupyterlab/application';
import {
  ICommandPalette,
  InputDialog,
  Notification,
  showErrorMessage
} from '@jupyterlab/apputils';
import { PathExt } from '@jupyterlab/coreutils';
import { IDefaultFileBrowser } from '@jupyterlab/filebrowser';
import { ILauncher } from '@jupyterlab/launcher';
import { copyIcon, LabIcon } from '@jupyterlab/ui-components';

import { Lesson, Server } from './server';

const category = 'pdlab';
const icon = new LabIcon({
  name: 'pdlab:curves',
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none"
    stroke-width="2" stroke-linecap="round" stroke-linejoin="round">
    <path d="M3 21C6 10 11 6 21 4" stroke="#D55E00"/>
    <path d="M3 21C11 20 16 17 21 13" stroke="#3A8FC4"/>
    <path d="M3 3V21H21" stroke="#888888"/></svg>`
});

function addCourse(
  app: JupyterFrontEnd,
  server: Server,
  lessons: Lesson[],
  launcher: ILauncher | null,
  palette: ICommandPalette | null,
  browser: IDefaultFileBrowser | null
): void {
  const { commands } = app;
  const local = (path: string) => app.serviceManager.contents.localPath(path);

  /** Resolves to the notebook's widget, which then takes the Launcher's place. */
  async function open(lesson: Lesson, cwd: unknown, fresh = false): Promise<unknown> {
    const folder = local(typeof cwd === 'string' ? cwd : (browser?.model.path ?? ''));
    try {
      const path = await server.copy(lesson.id, folder, fresh);
      void browser?.model.refresh();
      return await commands.execute('docmanager:open', { path });
    } catch (error) {
      void showErrorMessage(`Could not open ${lesson.label}`, error as Error);
    }
  }

  function offer(command: string, rank: number): void {
    // The section goes under Notebook, in the versions of JupyterLab that can order them.
    launcher?.add({ command, category, rank, categoryRank: 10 });
    palette?.addItem({ command, category, rank, args: { isPalette: true } });
  }

  lessons.forEach((lesson, rank) => {
    commands.addCommand(`pdlab:open-${lesson.id}`, {
      label: args => (args.isPalette ? `Lesson ${lesson.title}` : lesson.label),
      caption: lesson.title,
      icon: args => (args.isPalette ? undefined : icon),
      execute: args => open(lesson, args.cwd)
    });
    offer(`pdlab:open-${lesson.id}`, rank);
  });

  commands.addCommand('pdlab:fresh-copy', {
    label: args => (args.isPalette ? 'Fresh copy of a lesson…' : 'Fresh copy'),
    caption: 'Start a lesson again. Your notebook stays beside the new one.',
    icon: args => (args.isPalette ? undefined : copyIcon),
    execute: async args => {
      const showing = app.shell.currentWidget?.title.label ?? '';
      const { value } = await InputDialog.getItem({
        title: 'Fresh copy of a lesson',
        label: 'Your notebook stays as it is, beside the new one.',
        items: lessons.map(lesson => lesson.label),
        current: Math.max(0, lessons.findIndex(lesson => showing.startsWith(`${lesson.id}_`))),
        okLabel: 'Make the copy'
      });
      const lesson = lessons.find(lesson => lesson.label === value);
      return lesson && open(lesson, args.cwd, true);
    }
  });
  offer('pdlab:fresh-copy', lessons.length);

  // The lessons link to each other, and the next one may not have been copied yet.
  function follow(event: MouseEvent): void {
    const link = (event.target as Element).closest<HTMLAnchorElement>('.jp-MarkdownCell a');
    const here = (app.shell.currentWidget as { context?: { path: string } } | null)?.context?.path;
    if (link?.origin !== location.origin || !here) {
      return;
    }
    const folder = PathExt.dirname(here);
    const target = decodeURIComponent(link.pathname);
    const lesson = lessons.find(lesson =>
      target.endsWith(`/files/${PathExt.join(local(folder), lesson.file)}`)
    );
    if (lesson) {
      event.preventDefault();
      event.stopPropagation();
      void open(lesson, folder);
    }
  }
  app.shell.node.addEventListener('click', follow, true);
}

const plugin: JupyterFrontEndPlugin<void> = {
  id: 'pdlab-labextension:plugin',
  description: 'Opens the lessons of the pdlab course.',
  autoStart: true,
  optional: [ILauncher, ICommandPalette, IDefaultFileBrowser],
  activate: (app, launcher, palette, browser) => {
    const server = new Server(app.serviceManager.serverSettings);
    // Not awaited, so that JupyterLab starts without waiting for the catalogue.
    server.lessons().then(
      lessons => addCourse(app, server, lessons, launcher, palette, browser),
      (error: Error) =>
        Notification.warning(
          'The pdlab lessons could not be listed. If you have just installed pdlab, ' +
            `restart the Jupyter server. (${error.message})`,
          { autoClose: 15000 }
        )
    );
  }
};

export default plugin;
