// A Stryker plugin that leaves the text of messages alone. Tests should not have to repeat every sentence.
const WORDS = /[a-z]{2} | [a-z]{2}/i;

function shouldIgnore({ node }) {
  const texts = node.type === "TemplateLiteral" ? node.quasis.map(({ value }) => value.raw) : [node.value];
  if (texts.some((text) => typeof text === "string" && WORDS.test(text)))
    return "It is the text of a message.";
}

export const strykerPlugins = [{ kind: "Ignore", name: "wording", factory: () => ({ shouldIgnore }) }];
