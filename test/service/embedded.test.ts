import { startTestService } from '../support/service.ts';
import { endToEnd } from './end-to-end.ts';

endToEnd(startTestService);
