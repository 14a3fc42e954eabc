/** Markup that is safe to embed. Only the `markup` tag makes it. */
export class Html {
  constructor(readonly text: string) {}
}

export type Content = Html | string | number | false | null | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content === false ? '' : String(content ?? '').replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

/** Escapes every value that is not itself markup. */
export const markup = (parts: TemplateStringsArray, ...values: Content[]): Html =>
  new Html(parts.map((part, index) => part + render(values[index])).join(''));

export const section = (title: string, note: Content, body: Content): Html =>
  markup`<section><h2>${title}</h2><p class="note">${note}</p>${body}</section>`;

/** It scrolls sideways by itself on a narrow screen. */
export const grid = (header: string[], rows: Content[][]): Html => markup`<div class="scroll" tabindex="0"><table>
  <thead><tr>${header.map((name) => markup`<th>${name}</th>`)}</tr></thead>
  <tbody>${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`)}</tbody></table></div>`;

export const timeText = (iso: string): string => iso.slice(0, 16).replace('T', ' ');
