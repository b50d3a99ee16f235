export type { ToolResult } from '../mcp/content.ts';
export { type TestApp, type TestAppOptions, testApp } from './client.ts';
export type { CommandOptions, CommandResult } from './command.ts';
export type { RequestOptions } from './request.ts';
export type { TestSocket } from './socket.ts';
