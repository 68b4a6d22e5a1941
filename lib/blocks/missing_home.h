// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::mnn
{

/*!
 * Lets flowgraphs start under a HOME that is missing or read-only.
 *
 * GNU Radio notes its choice of buffer in HOME when it makes its first one, and throws if
 * it cannot. In that case only, this has it make the choice under a temporary HOME.
 */
void survive_missing_home();

} // namespace gr::mnn
