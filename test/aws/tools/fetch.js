// Only installs what the AWS tests need, so that this can go on while other tests run.
import { installLambdaNode, installPython, installTrino } from './install.js';

installTrino();
installPython('test/aws/tools/requirements.txt');
installLambdaNode();
