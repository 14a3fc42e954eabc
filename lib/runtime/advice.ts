const ADVICE: [RegExp, string][] = [
  [
    /Lake ?Formation/i,
    "Lake Formation governs this catalog, which Sluice does not support. Grant IAMAllowedPrincipals Super on the stack's " +
      'databases and tables, switch on "Use only IAM access control for new tables", and leave its bucket unregistered.',
  ],
  [/\bkms\b/i, "The key's policy must let the account's roles use kms:Decrypt and kms:GenerateDataKey."],
  [
    /PERMISSION_DENIED|Access ?Denied|not authorized/i,
    'A right is missing. The stack grants its roles what they need, so look for what takes it away: a service control ' +
      'policy, a permissions boundary, a policy on the bucket or the catalog, or an edit by hand.',
  ],
  [/Bytes scanned limit/i, 'Deploy with a higher scanLimit.'],
  [/Lambda\.TooManyRequests|ConcurrentInvocationLimit/, 'Ask Service Quotas for more concurrent executions of Lambda.'],
  [
    /TooManyRequests|Throttl|Rate exceeded|Slow ?Down/i,
    'The account is at a quota. Try again, or ask Service Quotas for more.',
  ],
];

/** What to do about an error from AWS, if it is of a known kind. */
export const adviceOn = (message: string): string | undefined => ADVICE.find(([sign]) => sign.test(message))?.[1];
