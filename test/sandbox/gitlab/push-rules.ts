/** As the API names them. */
export interface PushRules {
  commit_message_regex?: string;
  commit_message_negative_regex?: string;
  branch_name_regex?: string;
  author_email_regex?: string;
  reject_non_dco_commits?: boolean;
}

interface Push {
  /** Absent for the default branch, which the rule for names spares. */
  branch?: string;
  message: string;
  authorEmail: string;
}

/** GitLab's words for the first rule that the push breaks. Messages are matched line by line. */
export function breachOf(rules: PushRules, { branch, message, authorEmail }: Push): string | undefined {
  const { commit_message_regex: wanted, commit_message_negative_regex: forbidden } = rules;
  const { branch_name_regex: branches, author_email_regex: emails } = rules;
  if (branch !== undefined && branches && !new RegExp(branches).test(branch))
    return `Branch name does not follow the pattern '${branches}'`;
  if (wanted && !new RegExp(wanted, "m").test(message))
    return `Commit message does not follow the pattern '${wanted}'`;
  if (forbidden && new RegExp(forbidden, "m").test(message))
    return `Commit message contains the forbidden pattern '${forbidden}'`;
  if (emails && !new RegExp(emails).test(authorEmail))
    return `Author's email '${authorEmail}' does not follow the pattern '${emails}'`;
  if (rules.reject_non_dco_commits && !/Signed-off-by:.+<.+@.+>/.test(message))
    return "Commit message must contain a DCO signoff";
  return undefined;
}
