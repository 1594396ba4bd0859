import { DEVELOPER_LEVEL, TOKEN_USER_ID, type SandboxMember } from "./project.js";
import { json, paged, refuse, type Context } from "./replies.js";

export function listMembers(context: Context) {
  const wanted = (context.query.get("query") ?? "").replace(/^@/, "").toLowerCase();
  const found = visibleMembers(context).filter(({ username, name = "" }) =>
    [username, name].some((text) => text.toLowerCase().includes(wanted)),
  );
  return paged(context, found, present);
}

export function getMember(context: Context) {
  if (context.id === String(TOKEN_USER_ID)) {
    const bot = present({ id: TOKEN_USER_ID, username: "project_bot" });
    return json(200, { ...bot, access_level: context.project.rules.tokenAccessLevel });
  }
  const member = visibleMembers(context).find(({ id }) => String(id) === context.id);
  return member ? json(200, present(member)) : refuse(404, "404 Not found");
}

function visibleMembers({ project, url }: Context) {
  return project.members.filter((member) => !member.inherited || url.includes("/members/all"));
}

function present({ id, username, name = username }: SandboxMember) {
  return { id, username, name, state: "active", access_level: DEVELOPER_LEVEL };
}
