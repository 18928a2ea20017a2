import { executorContract } from "./executor-contract.js";

executorContract(async (configWith) => configWith());
