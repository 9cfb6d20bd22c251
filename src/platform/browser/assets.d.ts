/** The content itself in the library, and the address of a plain file in the app. scripts/bundle-browser.mjs makes them. */
declare module "asset:*" {
  const asset: Uint8Array<ArrayBuffer> | URL;
  export default asset;
}

/** A codec's script, without its parts for Node. */
declare module "codec:*" {
  export default function create<Library>(settings: object): Promise<Library>;
}
