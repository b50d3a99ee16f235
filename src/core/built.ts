import type { ModuleSource } from './module-source.ts';

/** What a file from `amphi build` contains instead of the app's folder. */
export interface Built {
  /** The folder of the built file. */
  root: string;
  /** The fields of the app's package.json that amphi reads. */
  manifest: object;
  /** The modules and views, as if they were in their folders under `root`. */
  sourceAt(root: string): ModuleSource;
}

let current: Built | undefined;

/** Undefined when the app runs from its sources. */
export function built(): Built | undefined {
  return current;
}

export function setBuilt(given: Built): void {
  current = given;
}

let building = false;

/** Whether `amphi build` is loading the app to inspect it. It then takes no calls, and its secrets need not be set. */
export function isBuilding(): boolean {
  return building;
}

export function setBuilding(): void {
  building = true;
}
