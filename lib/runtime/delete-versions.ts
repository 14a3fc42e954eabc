import { DeleteObjectsCommand, ListObjectVersionsCommand, type S3Client } from '@aws-sdk/client-s3';

/** Deletes for good all that a bucket has under a prefix. */
export async function deleteVersions(s3: S3Client, Bucket: string, Prefix?: string): Promise<void> {
  for (let isLast = false; !isLast;) {
    const page = await s3.send(new ListObjectVersionsCommand({ Bucket, Prefix }));
    const Objects = [...(page.Versions ?? []), ...(page.DeleteMarkers ?? [])].map(({ Key, VersionId }) => ({
      Key,
      VersionId,
    }));
    if (Objects.length === 0) return;
    const { Errors = [] } = await s3.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }));
    if (Errors[0]) throw new Error(`Could not delete s3://${Bucket}/${Errors[0].Key}: ${Errors[0].Message}`);
    isLast = !page.IsTruncated;
  }
}
