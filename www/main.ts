/** The parts of the page. Each joins the store as it loads, and the tabs stand in this order. */
import "./editor/editor";
import "./work/gallery";
import "./work/files";
import "./runner";
import "./result/continue";
import "./result/convergence";
import "./result/history";
import "./tree";
import "./why";
import "./explorer";
import "./failure";
import "./sweep";
import "./compare";
import "./share";
import "./export";
import "./hosting/release";
