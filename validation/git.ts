/** A name is valid if it matches `pattern` and not `forbidden`. Both are valid RE2 too. */
export interface GitName {
  pattern: RegExp;
  forbidden: RegExp;
  /** What to say of one that is not. */
  advice: string;
}

export const REPOSITORY_URL: GitName = {
  pattern: /^((https?|ssh|git):\/\/[^\s/]+\/|\w[\w.-]*@\w[\w.-]*:)\S+$/,
  forbidden: /^(https?:\/\/|\w+:\/\/[^/:]*:)[^/]*@/,
  advice:
    "must be an address such as https://example.com/app.git or git@example.com:app.git, with no credentials in it",
};

export const BRANCH: GitName = {
  // eslint-disable-next-line no-control-regex -- Git refuses control characters.
  pattern: /^[^\x00-\x20\x7f~^:?*[\\]+$/,
  forbidden: /^[-/.]|\.\.|\/[/.]|@\{|\.lock(\/|$)|[/.]$|^(HEAD|@)$/,
  advice: "must be a name that Git takes for a branch, such as try-rooms",
};

export const FOLDER: GitName = {
  pattern: /^[^/\n][^\n]*$/,
  forbidden: /(^|\/)(\.\.|\.git)(\/|$)/,
  advice: "must be a folder within the repository, such as rooms or apps/rooms",
};
