/** The requests that the server handler, pdlab_labextension, answers. */

import { URLExt } from '@jupyterlab/coreutils';
import { ServerConnection } from '@jupyterlab/services';

export interface Lesson {
  id: string;
  file: string;
  /** Short, for a card: "01 Censoring". */
  label: string;
  /** The lesson's whole heading. */
  title: string;
}

export class Server {
  constructor(private settings: ServerConnection.ISettings) {}

  /** The catalogue, in course order. */
  lessons(): Promise<Lesson[]> {
    return this.request({});
  }

  /** The path of the learner's copy, written if it is missing or `fresh` is set. */
  async copy(id: string, folder: string, fresh: boolean): Promise<string> {
    const body = JSON.stringify({ id, folder, fresh });
    return (await this.request<{ path: string }>({ method: 'POST', body })).path;
  }

  private async request<T>(init: RequestInit): Promise<T> {
    const url = URLExt.join(this.settings.baseUrl, 'pdlab', 'lessons');
    const response = await ServerConnection.makeRequest(url, init, this.settings);
    if (!response.ok) {
      throw await ServerConnection.ResponseError.create(response);
    }
    return response.json();
  }
}
