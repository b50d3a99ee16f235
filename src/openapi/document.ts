// The parts of OpenAPI 3.1 that the document uses.
import type { SecurityScheme } from '../dispatch/api/route-types.ts';

/** An OpenAPI 3.1 document. Each one is new, so it may be changed. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: { url: string }[];
  /** Operations by path, then by method in lower case. */
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, object>; securitySchemes?: Record<string, SecurityScheme> };
}

export interface Operation {
  operationId?: string;
  summary?: string;
  description?: string;
  tags?: string[];
  deprecated?: boolean;
  servers?: { url: string; variables?: Record<string, { default: string }> }[];
  security?: Record<string, string[]>[];
  parameters?: Parameter[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, ApiResponse>;
}

export interface Parameter {
  name: string;
  in: 'path' | 'query';
  required: boolean;
  description?: string;
  style?: 'deepObject';
  explode?: boolean;
  schema: object;
}

export interface ApiResponse {
  description: string;
  headers?: Record<string, { description?: string; schema: object }>;
  content?: Content;
}

/** Schemas by media type. */
export type Content = Record<string, { schema: object }>;
