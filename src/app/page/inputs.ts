/* The ways in which files reach the page. */

export interface GivenFiles {
  readonly files: File[];
  /** The name of the folder that was given, if one was. */
  readonly folder?: string;
}

/** A reader gives a folder's entries a batch at a time. */
async function filesIn(folder: FileSystemDirectoryEntry): Promise<File[]> {
  const [reader, files] = [folder.createReader(), [] as File[]];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files;
    for (const entry of batch.filter(({ isFile, name }) => isFile && !name.startsWith("."))) {
      files.push(await new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject)));
    }
  }
}

function notEmpty(folder: string, files: File[]): GivenFiles {
  if (files.length === 0) throw new Error(`${folder}: the folder has no files. Open the one with the slices.`);
  return { files, folder };
}

/** Of a folder, only the files that lie directly in it count. */
export async function chosenFiles(files: readonly File[]): Promise<GivenFiles> {
  const own = files.filter(
    ({ name, webkitRelativePath: path }) => !path || (path.split("/").length === 2 && name[0] !== "."),
  );
  return notEmpty(files[0].webkitRelativePath.split("/")[0], own);
}

async function droppedFiles({ items, files }: DataTransfer): Promise<GivenFiles> {
  const entry = items.length === 1 ? items[0].webkitGetAsEntry() : null;
  if (!entry?.isDirectory) return { files: [...files] };
  return notEmpty(entry.name, await filesIn(entry as FileSystemDirectoryEntry));
}

/** Takes files, or one folder of them, dropped anywhere but on a file field. */
export function acceptDrops(onDrop: (files: Promise<GivenFiles>) => void): void {
  const isOurs = ({ dataTransfer, target }: DragEvent): boolean =>
    dataTransfer?.types.includes("Files") === true && !(target instanceof HTMLInputElement && target.type === "file");
  const mark = (isOver: boolean): void => void document.body.classList.toggle("dropping", isOver);
  addEventListener("dragover", (event) => {
    mark(isOurs(event));
    if (isOurs(event)) event.preventDefault();
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || mark(false));
  addEventListener("drop", (event) => {
    mark(false);
    if (!isOurs(event)) return;
    event.preventDefault();
    onDrop(droppedFiles(event.dataTransfer as DataTransfer));
  });
}

export interface HostedFile {
  readonly name: string;
  readonly url: string;
}

/** Those that the host's config.json names. A host may leave that file out. */
export async function hostedFiles(): Promise<HostedFile[]> {
  const config: { file?: HostedFile; files?: HostedFile[] } | null = await fetch("config.json")
    .then((response) => response.json())
    .catch(() => null);
  return [config?.files ?? config?.file ?? []].flat();
}

export async function fetchFiles(hosted: readonly HostedFile[]): Promise<GivenFiles> {
  const files: File[] = [];
  for (const { name, url } of hosted) {
    try {
      const response = await fetch(url);
      if (!response.ok) throw new Error(`status ${response.status}`);
      files.push(new File([await response.blob()], name));
    } catch (cause) {
      throw new Error(`${name}: the server did not give it (${(cause as Error).message}). Open it from disk instead.`);
    }
  }
  return { files };
}
