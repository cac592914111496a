import { approval, approve } from "./approval.ts";
import { dateAfter, dateBefore } from "./dates.ts";
import { provenIn } from "./proven-in.ts";
import { recall } from "./recall.ts";
import { regex } from "./regex.ts";
import type { ChangeRuleType, KeyRuleType, NamingRuleType } from "./rule-type.ts";
import { semverRange } from "./semver-range.ts";
import { exact, excludeKeyword, includeKeyword } from "./text.ts";
import { freeze, minimumAge, window } from "./timing.ts";
import {
  clusterCompatible,
  highestMinorVersion,
  noDowngrade,
  versionAtLeast,
  versionAtMost,
  versionBelow,
} from "./versions.ts";

/** Every rule type, by the name that filters give as `type`. */
export const RULE_TYPES: ReadonlyMap<string, KeyRuleType | ChangeRuleType | NamingRuleType> =
  new Map(
    Object.entries({
      versionBelow,
      versionAtMost,
      versionAtLeast,
      highestMinorVersion,
      semverRange,
      clusterCompatible,
      noDowngrade,
      dateBefore,
      dateAfter,
      includeKeyword,
      excludeKeyword,
      exact,
      regex,
      minimumAge,
      window,
      freeze,
      provenIn,
      approval,
      approve: approve((): string[] => [...RULE_TYPES.keys()]),
      recall,
    }),
  );
