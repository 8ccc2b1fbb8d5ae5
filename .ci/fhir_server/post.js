// Post bundles, in order, to an empty Medplum server in this process, and print what it holds after each.
// Standard input is {"bundles": [...], "atomic": true or false}. Unless atomic, Medplum takes entries one by one.
import {readFileSync} from "node:fs";
import {indexSearchParameterBundle, indexStructureDefinitionBundle, isOk, validateResource} from "@medplum/core";
import {readJson} from "@medplum/definitions";
import {FhirRouter, MemoryRepository} from "@medplum/fhir-router";

indexStructureDefinitionBundle(readJson("fhir/r4/profiles-types.json"));
indexStructureDefinitionBundle(readJson("fhir/r4/profiles-resources.json"));
indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));

const {bundles, atomic} = JSON.parse(readFileSync(0, "utf8"));
const router = new FhirRouter(), repository = new MemoryRepository(), states = [];
for (const body of bundles) {
    body.entry.forEach(entry => validateResource(entry.resource));
    const request = {method: "POST", url: "/", pathname: "", params: {}, query: {}, body, config: {transactions: atomic}};
    const [outcome, response] = await router.handleRequest(request, repository);
    const failure = [outcome, ...(response?.entry ?? []).map(entry => entry.response.outcome)].find(one => !isOk(one));
    if (failure) throw new Error(JSON.stringify(failure));
    const state = {};
    for (const resourceType of ["Patient", "Observation", "DiagnosticReport"]) {
        state[resourceType] = await repository.searchResources({resourceType, count: 1000});
    }
    states.push(state);
}
console.log(JSON.stringify(states));
