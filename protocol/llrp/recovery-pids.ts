import * as rdm from "../rdm/parameters/index.ts";

const NAMED = new Set(
  [
    rdm.SUPPORTED_PARAMETERS,
    rdm.DEVICE_INFO,
    rdm.DEVICE_MODEL_DESCRIPTION,
    rdm.MANUFACTURER_LABEL,
    rdm.DEVICE_LABEL,
    rdm.SOFTWARE_VERSION_LABEL,
    rdm.FACTORY_DEFAULTS,
    rdm.IDENTIFY_DEVICE,
    rdm.RESET_DEVICE,
    rdm.LOCK_STATE,
    rdm.LOCK_STATE_DESCRIPTION,
    rdm.COMPONENT_SCOPE,
    rdm.SEARCH_DOMAIN,
    rdm.TCP_COMMS_STATUS,
  ].map(({ pid }) => pid),
);

/** LLRP carries only what it takes to tell a component from others, and to get it onto its network and scope. */
export const isRecoveryPid = (pid: number): boolean =>
  NAMED.has(pid) || (pid >= rdm.LIST_INTERFACES.pid && pid <= rdm.DNS_DOMAIN_NAME.pid);
