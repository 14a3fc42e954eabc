import { S3Client } from '@aws-sdk/client-s3';

test("the SDK, which is loaded outside jest's sandbox, sees the variables that tests set", async () => {
  process.env.AWS_ACCESS_KEY_ID = 'set in a test';
  expect(requireOutside('node:process').env).toMatchObject({
    AWS_ACCESS_KEY_ID: 'set in a test',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  });
  expect(await new S3Client().config.credentials()).toMatchObject({ accessKeyId: 'set in a test' });
});
